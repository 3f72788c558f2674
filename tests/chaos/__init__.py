"""The fault run: real servers and workers get through a load while they are killed and their network misbehaves."""
