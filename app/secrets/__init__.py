"""Secrets, connections and config values, encrypted under the master key."""
