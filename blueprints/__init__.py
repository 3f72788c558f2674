"""HTTP only: parse the request, call `app`, and render the reply."""
