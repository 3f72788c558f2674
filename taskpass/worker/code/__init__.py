"""Gives a task its workflow's code and Python dependencies. `checkout` is the way in."""
