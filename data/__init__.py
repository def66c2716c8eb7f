"""The list of data sources, and the spam data."""
