"""Wrong labels: how likely each is, and how many there are."""
