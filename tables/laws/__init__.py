"""Forces of mortality as functions of the exact age.

A law with plain numbers gives its rates in decimals alone, without waiting for SymPy to load. So
`law` and `terms` import SymPy and the other modules here only where they are needed.
"""
