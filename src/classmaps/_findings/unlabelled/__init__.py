"""Rows without a label: which to label first, and which the fit can label by itself."""
