"""Life as a function of stresses, groups and lots."""
