"""Manifests, executions, attempts and schedules."""
