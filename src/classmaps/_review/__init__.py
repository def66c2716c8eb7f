"""The review list: which labels are likely wrong, and what the user decided about them."""
