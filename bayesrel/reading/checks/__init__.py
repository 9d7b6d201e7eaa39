"""Step 4: the doubts and refusals for a file that may have been misread."""
