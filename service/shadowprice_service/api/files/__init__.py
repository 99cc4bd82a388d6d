"""What the routes that take a file share, and the route for a catalogue."""
