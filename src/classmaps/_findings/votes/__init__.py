"""Several annotators: the consensus on each object, and who errs how."""
