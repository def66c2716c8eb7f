"""A review's decisions: their file, finding their rows, and applying them."""
