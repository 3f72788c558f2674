"""`make mutants`: switches off each access check in turn, and expects a test of behaviour to fail."""
