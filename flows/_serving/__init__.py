"""Prefect's server, the deployments and their schedules."""
