"""A fit, stage by stage. Start at `pipeline.py`."""
