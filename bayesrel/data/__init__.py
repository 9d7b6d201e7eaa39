"""Life data and the reading of it."""
