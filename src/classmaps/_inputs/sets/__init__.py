"""Several labels for each object. Its set of labels, as one text, stands in for its class."""
