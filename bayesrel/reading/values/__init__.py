"""Step 3: from those columns to times, statuses and covariates, and then to rows of life data."""
