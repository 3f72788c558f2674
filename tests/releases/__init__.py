"""What each release stored and promised. test_releases.py holds this release to all of it."""
