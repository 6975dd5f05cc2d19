"""The checker's polynomials as an actuary would write them: factored, with v, d and k(t)."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

import sympy
from sympy import Add, Basic, Expr, Mul
from sympy.core.relational import Relational

from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import INTEGRALS, Atom, Number, Poly
from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.checker.theory import RATE
from zinsfuss.derivations.prover.ages import is_recursive, reads_table
from zinsfuss.derivations.prover.aligning import outer_atoms
from zinsfuss.derivations.prover.in_time.stretches import running_in
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.derivations.terms.trees import term_of
from zinsfuss.formulas.basics.discounting import d, force_of_interest
from zinsfuss.formulas.basics.instalments import k
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i

_MOST_TERMS_TO_FACTOR = 200

_length = lru_cache(maxsize=10_000)(sympy.count_ops)


class Notation:
    """Only for printing: no verdict rests on it."""

    def __init__(self, glossary: Glossary) -> None:
        self._glossary = glossary

    def value(self, poly: Poly, context: Context) -> Expr:
        """One term for each product of present values and sums, with its coefficient in factors."""
        poly = poly.mapped(lambda atom, count: self._as_deduction(atom, count, context))
        parts = poly.coefficients(lambda atom: is_recursive(atom) or atom.kind in INTEGRALS)
        return Add(*(self.factored(parts[part], context) * self.plain(part) for part in parts))

    def factored(self, poly: Poly, context: Context) -> Expr:
        poly = poly.mapped(lambda atom, count: self._as_deduction(atom, count, context))
        plain = self.plain(poly)
        if len(poly.terms) > _MOST_TERMS_TO_FACTOR:
            return plain
        number, powers = context.factorised(poly)
        factors = (self.plain(base) ** sympy.Rational(count) for base, count in powers.items())
        factored = _with_discounting(Mul(sympy.Rational(number), *factors))
        return plain if factored == plain else min(factored, plain, key=_length)

    def plain(self, poly: Poly) -> Expr:
        integrals = (atom for atom in outer_atoms(poly) if atom.kind in INTEGRALS)
        if named := {atom: value for atom in integrals if (value := self._as_a_value(atom))}:
            poly = poly.replaced(named)
        return _with_discounting(self._glossary.expression(term_of(poly)))

    def equation(self, left: Poly, right: Poly, context: Context) -> Relational:
        return relation(self.plain(left), "=", self.value(right, context))

    def product(self, powers: Iterable[tuple[Poly, int]], context: Context) -> Expr:
        return _with_discounting(
            Mul(*(self.value(base, context) ** count for base, count in powers))
        )

    def comparison(self, fact: Fact) -> Relational:
        """With the negative terms on a side of their own: x ≤ z, and not z − x ≥ 0."""
        value, sign = fact.inequalities[0] if fact.sign == ">" else fact
        smaller = -Poly({monomial: n for monomial, n in value.terms.items() if n < 0})
        larger = value + smaller
        if larger.is_number and sign in ("=", "!="):
            larger, smaller = smaller, larger
        if smaller.is_number or sign in ("=", "!="):
            return relation(
                self.plain(larger - larger.constant), sign, self.plain(smaller - larger.constant)
            )
        return relation(self.plain(smaller), sign.replace(">", "<"), self.plain(larger))

    def chance(self, poly: Poly) -> Relational:
        """That a chance is at least 0. For 1 less the chances of leaving, that those are ≤ 1."""
        if poly.constant > 0 and any(number < 0 for number in poly.terms.values()):
            return relation(self.plain(-poly + 1), "<=", 1)
        return relation(self.plain(poly), ">=", 0)

    def _as_a_value(self, integral: Atom) -> Poly | None:
        """A stand-in that prints as the claim's continuous value which this integral is, if any."""
        theory = self._glossary.theory
        context = Context(theory).given(Fact(RATE**1 + 1, ">"))
        ages = [age for each, age in running_in(integral) if each.kind == "survival"]
        for name, formula in self._glossary.formulas.items():
            args = (*ages, *integral.args[:-1], RATE**1)
            if isinstance(formula, ContinuousValue) and len(args) == len(formula.parameters):
                with suppress(Rejected):
                    value = theory.read(("call", name, *map(term_of, args)))
                    if context.normal(value) == context.normal(integral**1):
                        return Atom("entry", *args, name=name) ** 1
        return None

    def _as_deduction(self, atom: Atom, count: Number, context: Context) -> Poly | None:
        """The sum within k(t), by k(t)."""
        if atom.kind != "sum" or reads_table(atom**1):
            return None
        name, payments = self._glossary.name(k), atom.args[0]
        deduction = context.normal(
            self._glossary.theory.read(("call", name, term_of(payments), ("real", "i")))
        )
        parts = deduction.coefficients(is_recursive)
        if [*parts] != [atom**1]:
            return None
        stand_in = Atom("entry", payments, RATE**1, name=name) ** 1
        return (stand_in * context.inverse(parts[atom**1])) ** count


def relation(left: Basic | int, sign: str, right: Basic | int) -> Relational:
    kind = Relational.ValidRelationOperator["==" if sign == "=" else sign]
    return kind(left, right, evaluate=False)


@lru_cache(maxsize=10_000)
def _with_discounting(expression: Expr) -> Expr:
    def is_discount(part: Basic) -> bool:
        return bool(part.is_Pow and part.base == 1 + i and part.exp.could_extract_minus_sign())

    with_v = expression.replace(is_discount, lambda power: v**-power.exp)
    with_d = with_v.replace(
        lambda part: part.is_Mul and {i, v} <= {*part.args}, lambda p: p * d / i / v
    )
    return with_d.xreplace({sympy.log(1 + i): force_of_interest()})
