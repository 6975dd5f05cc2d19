"""High-precision values, first principles, and the checks that `verify` runs."""
