"""The worker: `service` claims workloads from the server, and `runner` runs one, wherever it came from."""
