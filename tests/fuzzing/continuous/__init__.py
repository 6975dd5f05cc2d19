"""Random claims in continuous time, and numerical integration to judge their verdicts."""
