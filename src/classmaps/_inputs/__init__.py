"""From what users bring to labels, typed columns and numbers."""
