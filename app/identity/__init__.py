"""Tenants, principals, and the credentials that prove who someone is."""
