"""The folders that classmaps writes: what is in each, whose it is, and replacing it safely."""
