"""Expressions that are derived from the formulas of a paper."""
