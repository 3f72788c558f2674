"""The life of a server process: first start, reloading, timed jobs, and the in-process API."""
