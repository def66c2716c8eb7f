"""What an analysis finds. Each finding is a package here, and a line in `_registry.py`."""
