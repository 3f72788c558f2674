"""Database logins that are made for one attempt, and dropped when it ends."""
