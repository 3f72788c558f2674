"""Workflows that start by the clock, with the rights of a service account."""
