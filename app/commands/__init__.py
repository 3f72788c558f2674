"""The commands that run on the server's host, with its settings and its database."""
