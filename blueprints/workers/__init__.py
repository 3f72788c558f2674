"""The routes that workers call, and those by which operators manage them."""
