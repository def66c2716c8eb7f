"""`classmaps review`: the report's page, served, with its decisions in a log."""
