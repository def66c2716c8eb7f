"""What the commands take, do and print. None of it needs Prefect."""
