"""How a value answers to the entries of a column: its gradient, and the error of first order."""
