"""Backward induction on age: a claim holds at x if it holds at x + 1, and at the end.

`directions` finds which variables move from year to year. `as_lemma` states the goal for any age.
`years` writes out one year, and proves the base cases. What then remains is about next year, and
`equations` or `inequalities` gets it from the induction hypothesis. `states` restates a goal
for the other states of a model. `in_step` is another way to get an inequality from its hypothesis.
`counting` is an induction on a whole variable alone, in which no age moves.
"""
