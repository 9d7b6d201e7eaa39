"""Life data, their rows as a likelihood takes them, and nonparametric estimates."""
