"""What a term needs in order to be defined: denominators, roots, logarithms, rates, convergence.

It is read from the term as typed and from every definition beneath, before anything cancels.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from zinsfuss.derivations.checker.calculus import ends, ratio_of
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.polynomials import ONE, Atom, fresh
from zinsfuss.derivations.checker.theory import USUAL_AGES
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.derivations.terms.trees import (
    LOOPS,
    Relation,
    Term,
    ages_in,
    free_variables,
    has_time,
    operands,
    substituted,
    subterms,
    term_of,
    unused_name,
)
from zinsfuss.formulas.core.symbols import NEEDED_BOUNDS, VARIABLES, t

_AGE = ("whole", "x")


class Need(NamedTuple):
    """A relation that must hold wherever those in `where` do, such as for each index of a sum.

    `condition` says as much without an index: that a product over all of them is not 0, or that
    something holds at every age. It is None where there is no way to say it.
    """

    relation: Relation
    condition: Relation | None
    where: tuple[Relation, ...] = ()
    at_every_age: bool = False


def needs(terms: Iterable[Term], glossary: Glossary) -> list[Need]:
    """The innermost first."""
    finder = _Finder(glossary)
    return list(dict.fromkeys(need for term in terms for need in finder.of(term, False)))


def _to_converge(series: Term, glossary: Glossary) -> Iterator[Need]:
    """For a geometric sum to infinity, that its ratio lies between −1 and 1."""
    known = (each for each in sorted(free_variables(series)) if each[1] in NEEDED_BOUNDS)
    bounds = ((sign, each, least) for each in known for sign, least in [NEEDED_BOUNDS[each[1]]])
    context = Context(glossary.theory).given(*map(glossary.fact, bounds))
    for atom in context.normal(glossary.theory.read(series)).atoms:
        if atom.kind == "series":
            yield from _of_series(atom, context)


def _of_series(series: Atom, context: Context) -> Iterator[Need]:
    index = fresh("whole", series.inside)
    parts = series.body_at(index**1).coefficients(lambda each: index in (each, *each.inside))
    lasting = sorted((p for p in parts if not ends(p, index, context.theory)), key=lambda p: p.key)
    ratios = [ratio for part in lasting if (ratio := ratio_of(part, index)) and ratio != ONE]
    if len(ratios) == len(lasting):
        for gap in (context.normal(ONE + ratio * way) for ratio in ratios for way in (-1, 1)):
            # i > 0 reads better than 1 − v > 0, and is of more use.
            top, below = context.cleared(gap)
            is_plain = all(context.knows(divisor, ">") for divisor in below)
            yield _plain(">", term_of(top if is_plain else gap))
    elif any(a.kind in ("exp", "power", "product") for part in lasting for a in part.everything):
        # It may converge at some rates only, and no condition here says at which.
        yield Need(("=", 1, 0), None)


def _plain(sign: str, term: Term, bound: int = 0) -> Need:
    return Need((sign, term, bound), (sign, term, bound))


class _Finder:
    def __init__(self, glossary: Glossary) -> None:
        self._glossary = glossary
        self._taken = frozenset(glossary.symbols)
        self._defined: dict[tuple[str, bool], list[Need]] = {}

    def of(self, term: Term, is_derived: bool) -> Iterator[Need]:
        """Under a derivative, a root needs more than 0 beneath it."""
        if not operands(term):
            return
        if term[0] in LOOPS:
            kind, index, lower, upper, body = term
            yield from (need for limit in (lower, upper) for need in self.of(limit, is_derived))
            if kind == "diff_at":
                yield from (self._filled(need, {index: lower}) for need in self.of(body, True))
                return
            if kind == "time_integral" and upper is not None:
                yield Need((">=", upper, lower), (">=", upper, lower))
            for need in self.of(body, is_derived):
                yield self._throughout(need, index, lower, upper, "integral" not in kind)
            if kind == "sum" and upper is None and not has_time(self._glossary.theory.read(term)):
                yield from _to_converge(term, self._glossary)
            return
        is_derived |= term[0] in ("diff", "partial")
        for part in operands(term):
            yield from self.of(part, is_derived)
        if term[0] in ("call", "partial"):
            yield from self._of_call(term[1], operands(term), is_derived)
        else:
            yield from self._of_operation(term, is_derived)

    def _of_operation(self, term: Term, is_derived: bool) -> Iterator[Need]:
        match term:
            case ("/", _, divisor) if not (isinstance(divisor, int) and divisor):
                yield _plain("!=", divisor)
            case ("survival" | "chance", *_, years):
                yield _plain(">=", years)
            case ("log", inner):
                yield _plain(">", inner)
            case ("^", base, exponent):
                power = self._glossary.theory.read(exponent)
                if power.is_number and power.constant < 0:
                    yield _plain("!=" if power.is_whole else ">", base)
                elif power.is_number and not power.is_whole:
                    yield _plain(">" if is_derived else ">=", base)
                elif not power.is_number and not isinstance(base, int):
                    where = (("<", exponent, 0),) * power.is_whole
                    yield _plain("!=" if power.is_whole else ">", base)._replace(where=where)
                elif base == 0:
                    yield _plain(">=", exponent)

    def _of_call(self, name: str, args: tuple[Term, ...], is_derived: bool) -> Iterator[Need]:
        definition = self._glossary.definitions[name]
        values = dict(zip(definition["parameters"], args, strict=True))
        for parameter, value in values.items():
            symbol = self._glossary.symbol(parameter)
            if (
                symbol in VARIABLES
                and value != parameter
                and (VARIABLES[symbol].is_rate or symbol == t)
            ):
                yield _plain(">=" if symbol == t else ">", value, VARIABLES[symbol].least)
        if "column" in definition:
            return
        if (name, is_derived) not in self._defined:
            self._defined[name, is_derived] = [
                *dict.fromkeys(self._beneath(definition, is_derived))
            ]
        for need in self._defined[name, is_derived]:
            yield self._filled(need, values)

    def _beneath(self, definition: dict[str, Any], is_derived: bool) -> Iterator[Need]:
        """What a definition needs, in its own parameters."""
        if "equals" in definition:
            yield from self.of(definition["equals"], is_derived)
            return
        until, ages = definition["until"], ages_in(definition)
        years = None if until is None else ("-", until, ages[0])
        term = None if years is None else self._glossary.theory.read(years).atom

        def after(count: Term) -> dict[Term, Term]:
            later = {age: ("+", age, count) for age in ages}
            return later | (
                {} if term is None else {(own := ("whole", term.name)): ("-", own, count)}
            )

        year = ("whole", unused_name("k", self._taken))
        family = [self._glossary.definitions[e] for e in self._glossary.family(definition["name"])]
        yearly = (p for e in family for p in (e["stays"], *e.get("moves", {}).values(), e["pays"]))
        for need in (need for part in yearly for need in self.of(part, is_derived)):
            last = None if years is None else ("-", years, 1)
            yield self._throughout(self._filled(need, after(year)), year, 0, last, True)
        finals = [each["final"] for each in family if years is not None]
        for need in (need for final in finals for need in self.of(final, is_derived)):
            yield self._filled(need, after(("max", years, 0)))

    def _throughout(
        self,
        need: Need,
        index: Term,
        lower: Term,
        upper: Term,
        can_multiply: bool,
    ) -> Need:
        """The need for each value of an index."""
        relations = (need.relation, *need.where)
        if not any(index in free_variables(side) for each in relations for side in each[1:]):
            return need
        # Its index becomes a variable, with a name that no definition or claim has.
        own = (index[0], f"k{len(need.where)}'")
        inner = self._filled(need, {index: own})
        where = ((">=", own, lower), *([] if upper is None else [("<=", own, upper)]), *inner.where)
        if need.condition is None or need.at_every_age:
            return need._replace(relation=inner.relation, where=where)
        sign, term, bound = need.condition
        if not isinstance(bound, int):
            return Need(inner.relation, None, where)
        if sign in ("!=", ">") and bound == 0 and can_multiply and upper is not None:
            factor = term if sign == "!=" else ("max", term, 0)
            return Need(inner.relation, ("!=", ("product", index, lower, upper, factor), 0), where)
        at_age_x = self._at_age_x(term, index)
        condition = None if at_age_x is None else (sign, at_age_x, bound)
        return Need(inner.relation, condition, where, at_every_age=condition is not None)

    def _at_age_x(self, term: Term, index: Term) -> Term | None:
        """q(x) for q(y + k + 1), if that one age is all that is whole in the term."""
        calls = (each for each in subterms(term) if isinstance(each, tuple) and each[0] == "call")
        definitions = self._glossary.definitions
        ages = {
            value
            for _, name, *args in calls
            for parameter, value in zip(definitions[name]["parameters"], args, strict=True)
            if parameter in ages_in(definitions[name])
        }

        def at(age: Term, part: Term) -> Term:
            if part in ages or not isinstance(part, tuple):
                return age if part in ages else part
            return tuple(at(age, each) for each in part)

        is_of_one_age = len(ages) == 1 and all(k == "real" for k, _ in free_variables(at(0, term)))
        return at(_AGE, term) if is_of_one_age and index in free_variables(*ages) else None

    def _filled(self, need: Need, values: dict[Term, Term]) -> Need:
        def filled(relation: Relation) -> Relation:
            sign, left, right = relation
            return (
                sign,
                substituted(left, values, self._taken),
                substituted(right, values, self._taken),
            )

        condition = need.condition
        if condition and need.at_every_age:
            # Its x is any age, and must not capture the x of a value that is put in.
            others = {
                v: values[v] for v in free_variables(condition[1]) & values.keys() - {*USUAL_AGES}
            }
            is_safe = all(_AGE not in free_variables(value) for value in others.values())
            term = substituted(condition[1], others, self._taken)
            condition = (condition[0], term, condition[2]) if is_safe else None
        elif condition:
            condition = filled(condition)
        where = tuple(map(filled, need.where))
        return Need(filled(need.relation), condition, where, need.at_every_age)
