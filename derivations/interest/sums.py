"""Proofs that two nested sums are equal term by term, after a change of their indices.

All sums end with the table, so their terms may be taken in any order and differentiated one by one.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import sympy
from sympy import Add, Dummy, Expr, Function, Min, Mul, Product, Sum, oo

from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import Poly
from zinsfuss.derivations.claims import Claim
from zinsfuss.derivations.problems import problem_of
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import i

# The indices of the left sum, outermost first, from those of the right one.
Change = Callable[..., Sequence[Expr]]

_INDICES = [Dummy(name, integer=True) for name in "kmr"]
_AGE = Dummy("age", integer=True)
_GROWTH = Dummy("growth", positive=True)


@dataclass(frozen=True)
class IndexFacts:
    """What is known of whole numbers. Given k − 1 ≥ 0 and n − k ≥ 0, it knows n − 1 ≥ 0."""

    glossary: Glossary
    facts: Context

    @staticmethod
    def of(claim: Claim) -> "IndexFacts":
        problem = problem_of(claim)
        return IndexFacts(problem.glossary, problem.goal.context)

    def given(self, *at_least_zero: Expr) -> "IndexFacts":
        facts = (Fact(self._read(each), ">=") for each in at_least_zero)
        return IndexFacts(self.glossary, self.facts.given(*facts))

    def knows(self, at_least_zero: Expr) -> bool:
        return self.facts.knows(self.facts.normal(self._read(at_least_zero)))

    def _read(self, expression: Expr) -> Poly:
        return self.glossary.theory.read(self.glossary.term(expression))


@dataclass(frozen=True)
class _Nest:
    """A term, summed over the whole numbers at which all `limits` are at least 0."""

    depth: int
    limits: frozenset[Expr]
    term: Expr


def equal_by_terms(
    left: Expr, right: Expr, context: IndexFacts, change: Change | None = None
) -> bool:
    """Whether two sums have the same terms over the same indices. False also if it cannot tell.

    `change` gives the left indices from the right ones, and must be linear and one to one on the
    whole numbers. To match Σₖ Σᵣ f(k, r) for r ≤ k with Σᵣ Σₘ f(r + m, r), it gives [r + m, r].
    """
    ours, theirs = _single_nest(left), _single_nest(right)
    if ours is None or theirs is None or ours.depth != theirs.depth:
        return False
    indices = _INDICES[: ours.depth]
    values = dict(zip(indices, change(*indices) if change else indices, strict=True))
    if abs(sympy.Matrix([*values.values()]).jacobian(indices).det()) != 1:
        return False
    limits = [substitute(limit, values) for limit in ours.limits]
    here, there = context.given(*limits), context.given(*theirs.limits)
    term = substitute(ours.term, values)
    return (
        all(map(there.knows, limits))
        and all(
            here.knows(limit) or _vanishes_outside(term, limit, here) for limit in theirs.limits
        )
        and is_zero(term - theirs.term, there)
    )


def is_zero(expression: Expr, context: IndexFacts) -> bool:
    """Whether a term cancels to 0. False also if it cannot tell.

    A product of p over the ages a to b is written P(b + 1)/P(a), so that neighbouring products
    join, and factorials are written as gamma functions.
    """

    def as_quotient(product: Product) -> Expr:
        body, counter, lower, upper = binder_parts(product)
        ages = {node.args[1] for node in body.atoms(Node)}
        if len(ages) != 1 or not context.knows((upper - lower + 1).expand()):
            return product
        offset = ages.pop() - counter
        running = Function(str(substitute(body, {counter: _AGE - offset})))
        return running((upper + 1 + offset).expand()) / running((lower + offset).expand())

    plain = written_out(expression).replace(lambda part: isinstance(part, Product), as_quotient)
    plain = plain.xreplace({node: Dummy() for node in plain.atoms(Node, Product)})
    plain = plain.subs(i, _GROWTH - 1).rewrite(sympy.gamma, piecewise=False)
    return sympy.expand(sympy.together(sympy.expand_func(plain)).as_numer_denom()[0]) == 0


def _vanishes_outside(term: Expr, limit: Expr, context: IndexFacts) -> bool:
    """Whether a limit cuts off only one value of the first index, at which the term is 0."""
    counter = _INDICES[0]
    if limit.coeff(counter) != 1 or not context.knows(limit + 1):
        return False
    factors = Mul.make_args(substitute(term, {counter: counter - limit - 1}))
    rising = (factor for factor in factors if isinstance(factor, sympy.RisingFactorial))
    return any(each.args[0].expand() == 0 and context.knows(each.args[1] - 1) for each in rising)


def _single_nest(expression: Expr) -> _Nest | None:
    """The expression as one nested sum, if all its sums run over the same indices."""
    nests = list(_nests(written_out(expression), 0))
    if len({(nest.depth, nest.limits) for nest in nests}) != 1:
        return None
    return _Nest(nests[0].depth, nests[0].limits, Add(*(nest.term for nest in nests)))


def _nests(expression: Expr, depth: int) -> Iterator[_Nest]:
    """Nested sums that add up to the expression, with all factors moved inside."""
    if expression.is_Add and expression.has(Sum):
        yield from (nest for term in expression.args for nest in _nests(term, depth))
        return
    factor, rest = expression.as_independent(Sum, as_Add=False)
    if rest.is_Add:
        yield from (nest for term in rest.args for nest in _nests(factor * term, depth))
    elif not isinstance(rest, Sum):
        yield _Nest(depth, frozenset(), expression)
    else:
        body, old, lower, upper = binder_parts(rest)
        if (upper - lower).is_Integer:
            terms = (substitute(body, {old: lower + step}) for step in range(upper - lower + 1))
            yield from _nests(factor * Add(*terms), depth)
            return
        counter = _INDICES[depth]
        uppers = upper.args if isinstance(upper, Min) else () if upper == oo else (upper,)
        limits = {counter - lower, *(each - counter for each in uppers)}
        for nest in _nests(factor * substitute(body, {old: counter}), depth + 1):
            yield _Nest(nest.depth, nest.limits | limits, nest.term)
