"""The HTTP layer: each view parses its request, calls `app` and renders the reply."""
