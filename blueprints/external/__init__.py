"""The routes for a gate inside another orchestrator."""
