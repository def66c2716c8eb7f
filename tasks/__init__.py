"""The Prefect tasks and their Parquet cache. Nothing here is public: run the flows."""

import os

# Prefect reports usage unless these are set before it is imported.
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("DO_NOT_TRACK", "1")
