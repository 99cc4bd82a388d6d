"""HTTP and the command line for the `shadowprice` engine. No Python name in this package is public."""
