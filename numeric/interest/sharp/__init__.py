"""Sharp bounds on a value from a few known figures, for any payments that are not negative."""
