"""The rules of the server, by subject. Nothing here is public but `factory.create_app` and `identity.providers`."""
