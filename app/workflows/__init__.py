"""Workflow definitions: manifests, versions and pre-flight."""
