"""The chain from rows to a report, for `ClassMap`, `--direct` and the flows alike."""
