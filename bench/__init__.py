"""`make bench`: Taskpass, its peers and an empty Flask route, measured by one method. docs/performance.md explains it."""
