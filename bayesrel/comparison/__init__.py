"""Several fits side by side: families and formulas on one data set, or one family on several groups."""
