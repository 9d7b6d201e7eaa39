"""What touches the process: files, workers, progress and the libraries' logging."""
