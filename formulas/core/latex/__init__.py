"""Expressions as LaTeX, set as a mathematician would. It needs no package but amsmath."""
