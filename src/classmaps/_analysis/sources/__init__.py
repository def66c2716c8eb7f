"""Where the rows are: in memory, in files, or in a file of which a sample is fitted."""
