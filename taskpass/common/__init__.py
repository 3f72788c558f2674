"""Internal helpers that the client, the worker, task code and the server share."""
