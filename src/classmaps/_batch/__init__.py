"""New files against a saved fit."""
