"""Rigorous bounds on the error of a closed form, over a whole range of rates."""
