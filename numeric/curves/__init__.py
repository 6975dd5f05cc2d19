"""Values on a curve of spot rates.

`timing` finds out from a formula what is a set of payments, and when each value is taken. `dating`
writes that into the formula. `streams` works out the payments, and `valuing` discounts them.
"""
