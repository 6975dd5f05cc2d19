"""The interest-rate problem: closed forms, bounds, interpolation, and the study of methods."""
