"""Files in and out, and the Prefect flows."""
