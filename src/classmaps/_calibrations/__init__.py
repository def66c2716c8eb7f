"""The ways from distance to farness."""
