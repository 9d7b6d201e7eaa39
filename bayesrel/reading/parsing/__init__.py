"""What a single cell or header means: a number, a unit, a date, a period or a status word. Every step uses these."""
