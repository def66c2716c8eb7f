"""Groups within a class that stand apart from it. docs/subgroups.md explains the method."""
