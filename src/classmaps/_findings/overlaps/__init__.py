"""Classes that cannot be told apart, and labels that swallow others."""
