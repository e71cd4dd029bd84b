"""One package for each format of input."""
