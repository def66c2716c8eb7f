"""The review list: its order, its verdicts and its spot checks."""
