"""What analyses are put together from: the Analysis base, its report, and ready-made evidence."""
