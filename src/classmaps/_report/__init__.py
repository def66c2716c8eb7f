"""The report folder: its page, figures and tables."""
