"""The schema's history. SQLite and PostgreSQL run the same revisions."""
