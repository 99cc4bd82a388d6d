"""What each route takes and gives, a folder for each topic. Nothing here knows of sockets or processes."""
