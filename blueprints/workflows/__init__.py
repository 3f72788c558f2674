"""The API for workflows, their executions and their schedules."""
