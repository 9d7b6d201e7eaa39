"""Life data, the rows that a likelihood takes, and what the data say with no model."""
