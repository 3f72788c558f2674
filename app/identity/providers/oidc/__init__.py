"""OpenID Connect: browser sign-in, and the provider's own access tokens on the REST API."""
