"""What a running task does: its tokens, start and end, heartbeats, secrets, logs and XComs."""
