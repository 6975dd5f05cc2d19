"""How a value answers to the entries of a column: its gradient, and the error of first order."""

KINK = "it has a kink at these rates, so it has no derivative in them"
