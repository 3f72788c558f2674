"""Second factors for people who sign in with a password: passkeys, authenticator apps and recovery codes."""
