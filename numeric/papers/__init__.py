"""What runs on the formulas of Saxer, Thalmann and Deprez."""
