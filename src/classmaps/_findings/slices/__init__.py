"""Parts of a table, named by one or two conditions, on which the classifier does badly."""
