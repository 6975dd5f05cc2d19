"""The value of a quantity, its distribution, and how it depends on the rate."""
