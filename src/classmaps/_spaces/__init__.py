"""The spaces in which classifiers and distances work."""
