"""What each release stored and promised. tests/server/test_releases.py holds this release to all of it."""
