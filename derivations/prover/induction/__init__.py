"""Backward induction: write out one year, and meet the goal again a year later."""
