"""The stages of a fit, as plain functions. `_pipeline` and the Prefect tasks both chain them."""
