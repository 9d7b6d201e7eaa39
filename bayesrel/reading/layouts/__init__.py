"""Step 2: which column holds the time, the status, the count and so on."""
