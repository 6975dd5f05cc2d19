"""Interest, probabilities, and payments within the year."""
