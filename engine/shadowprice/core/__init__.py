"""What all the mathematics shares: errors, checks, arrays, tolerances and numerical methods."""
