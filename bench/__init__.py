"""`make bench`: Taskpass, its peers and an empty Flask route, by the method in docs/explanation/performance.md."""
