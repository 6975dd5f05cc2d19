"""What every formula is built from.

Start with `symbols` and `columns` for the notation, `nodes` for what a formula is, and
`constructors` for how one is written. `hooks` lets SymPy work with formulas, and calls on most of
the other modules.
"""
