"""The interest-rate problem: how a present value changes with the rate."""
