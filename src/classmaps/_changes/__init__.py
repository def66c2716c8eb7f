"""What the decisions did, and what has changed since the last run."""
