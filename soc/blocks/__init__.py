"""One module for each ``kind`` of block that a profile may name."""
