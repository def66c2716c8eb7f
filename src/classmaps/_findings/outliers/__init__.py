"""Objects that are far from their class, or from every class."""
