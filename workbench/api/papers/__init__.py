"""The calculations of the papers by Saxer, Thalmann and Deprez."""
