"""Workflows that another orchestrator runs: serving their secrets through its gate, and what that gate observed."""
