"""The tasks of the access report."""
