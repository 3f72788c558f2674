"""Server logs, counters and metrics."""
