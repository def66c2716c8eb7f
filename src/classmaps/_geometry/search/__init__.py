"""Exact neighbours within each class, in blocks."""
