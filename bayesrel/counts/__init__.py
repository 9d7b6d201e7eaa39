"""Evidence that is only counts: failures in trials, failures in an exposure, and fleets of either."""
