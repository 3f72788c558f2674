"""Runs of workflows: the state machine, cancel and restart, reapers and queries."""
