"""A review list that learns from decisions which labels are wrong."""
