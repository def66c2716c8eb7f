"""The sources of posteriors."""
