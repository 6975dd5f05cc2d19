"""The fast path: from a formula and a basis to values at many ages and rates.

1. `fusing` and `lowering` turn the formula into recursions, such as V(x) = 1 + v·p(x)·V(x + 1).
2. `kernel` compiles each recursion's step. This depends on the formula alone.
3. `planner` follows the recursions through a basis, and lists the steps that the wanted ages
   need. That list, with the numbers from the table, is a `tape`.
4. Entries of the table and real parameters may stay `open_values` while it plans. `filling` gives
   them their numbers later, so that one plan serves many scenarios, and `reuse` keeps such plans.
5. A back end, NumPy or Numba, runs the tape for a whole vector of rates or scenarios at once.
"""
