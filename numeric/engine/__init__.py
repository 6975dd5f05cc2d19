"""The fast path: from a formula and a basis to values at many ages and rates.

1. `fusing` and `lowering` turn the formula into recursions, such as V(x) = 1 + v·p(x)·V(x + 1).
2. `kernel` compiles each recursion's step. This depends on the formula alone.
3. `planner` follows the recursions through a basis, and lists the steps that the wanted ages
   need. That list, with the numbers from the table, is a `tape`. `reuse` saves this work for a
   basis that is like an earlier one.
4. A back end, NumPy or Numba, runs the tape for a whole vector of rates at once.
"""
