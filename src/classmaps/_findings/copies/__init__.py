"""Rows that repeat each other. The stage `screen` finds them, since the folds need them."""
