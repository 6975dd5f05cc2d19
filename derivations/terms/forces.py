"""What a claim assumes of the forces of mortality: a rule within the year, or a law."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from zinsfuss.derivations.checker.polynomials import Atom, Poly
from zinsfuss.derivations.checker.theory import variable
from zinsfuss.derivations.claims import Assumption
from zinsfuss.derivations.terms.exact_ages import ExactAgeGlossary, OutOfReach
from zinsfuss.derivations.terms.trees import Relation, Term, term_of, unused_name
from zinsfuss.formulas.basics import within_year
from zinsfuss.formulas.basics.within_year import WithinYear
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import n, q

Json = dict[str, Any]


class AssumedLaw(NamedTuple):
    """A force as a term in `age`. It holds from 0 on, and below `end` if it has a pole there."""

    assumption: Assumption
    age: Atom
    term: Term
    force: Poly
    end: Poly | None

    def at(self, age: Poly) -> Poly:
        return self.force.replaced({self.age: age})


@dataclass(frozen=True)
class AssumedForces:
    """With neither a rule nor a law, a claim is about every force."""

    rule: WithinYear | None = None
    laws: Mapping[str, AssumedLaw] = field(default_factory=dict)
    """By the name of the column."""
    statements: Mapping[tuple[str, str | int], Json] = field(default_factory=dict)
    """As a certificate has them. The key is a column, and "survival" or the order of a force."""


def law_of(assumption: Assumption, glossary: ExactAgeGlossary) -> AssumedLaw:
    """It also tells the glossary of the law, which must know before it defines the column."""
    assert assumption.law is not None
    column, life, typed = assumption.law
    if column in glossary.by_law:
        raise OutOfReach(f"two laws are assumed for the force of {column.id}")
    own = _new_variable("real", "age", glossary)
    term, age = glossary.term_at(typed, {life: own}), variable(own)
    force = glossary.theory.read(term)
    lines = (atom.args[0] for atom in force.atoms if atom.kind == "inverse")
    zeros = {age**1 - line * (1 / Fraction(line.slope(age))) for line in lines if line.slope(age)}
    ends = [e for e in zeros if age not in e.everything and max(e.terms.values(), default=0) > 0]
    if len(ends) > 1:
        raise OutOfReach(f"the force of {column.id} has more than one pole")
    glossary.by_law[column] = bool(ends)
    return AssumedLaw(assumption, age, term, force, ends[0] if ends else None)


def statements_on(
    glossary: ExactAgeGlossary,
    rule: WithinYear | None,
    laws: Mapping[str, AssumedLaw],
    orders: Iterable[int],
) -> dict[tuple[str, str | int], Json]:
    """For each column that is read. `orders` are those of the forces' derivatives that are."""
    found: dict[tuple[str, str | int], Json] = {}
    for name in dict.fromkeys([*laws, *map(glossary.name, glossary.with_forces)]):
        if name in laws:
            own = _of_a_law(name, laws[name], orders)
        else:
            own = _of_a_rule(name, rule, orders, glossary) if rule and rule.dies is not None else {}
        found |= {(name, key): statement for key, statement in own.items()}
    return found


def _of_a_law(column: str, law: AssumedLaw, orders: Iterable[int]) -> dict[str | int, Json]:
    age = "real", law.age.name
    below = [] if law.end is None else [("<", age, term_of(law.end))]
    where = [(">=", age, 0), *below]
    found: dict[str | int, Json] = {
        k: _statement([age], ("force", column, k, age), _derived(law.term, age, k), where)
        for k in orders
    }
    for _, _, end in below:
        found["survival"] = _statement([age], ("survival", column, age, ("-", end, age)), 0, where)
    return found


def _of_a_rule(
    column: str, rule: WithinYear, orders: Iterable[int], glossary: ExactAgeGlossary
) -> dict[str | int, Json]:
    """Where a rate of 1 means death at once, nothing is said of such a year: no force does that."""
    age = _new_variable("whole", "birthday", glossary)
    part, years = (_new_variable("real", name, glossary) for name in ("part", "years"))
    rate, exact, reached = ("call", column, age), ("+", age, part), ("+", part, years)
    within = substitute(rule.dies, {within_year.end: within_year.start + n})
    values = {q: rate, within_year.start: part, n: years}
    dies, force = (glossary.term_at(each, values) for each in (within, rule.force))
    where = [(">=", part, 0), ("<", part, 1), *[("<", rate, 1)] * rule.ends_at_once]
    found: dict[str | int, Json] = {
        k: _statement([age, part], ("force", column, k, exact), _derived(force, part, k), where)
        for k in orders
    }
    where = [*where, (">=", years, 0), ("<=", reached, 1)]
    surviving = ("survival", column, exact, years), ("-", 1, dies)
    return found | {"survival": _statement([age, part, years], *surviving, where)}


def _statement(variables: list[Term], left: Term, right: Term, where: list[Relation]) -> Json:
    return {"for_every": variables, "claim": ("=", left, right), "conditions": where}


def _derived(term: Term, by: Term, order: int) -> Term:
    return ("diff", term, by, order) if order else term


def _new_variable(kind: str, name: str, glossary: ExactAgeGlossary) -> Term:
    return kind, unused_name(name, set(glossary.symbols))
