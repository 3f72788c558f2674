"""Authentication routes, for programs and for browsers: signing in and out, tokens and the device grant."""
