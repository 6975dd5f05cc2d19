"""A claim in the checker's terms, with every condition under which it is meant.

The conditions are the user's assumptions, the ranges of the variables, the ages at which the
claim's quantities run, and what makes its terms defined.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sympy import Symbol
from sympy.core.relational import Relational

from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import END, Atom, Poly, variables_in
from zinsfuss.derivations.checker.polynomials import VARIABLES as KINDS
from zinsfuss.derivations.checker.replaying import read_assumption, start
from zinsfuss.derivations.checker.rules import Goal, Statement
from zinsfuss.derivations.checker.theory import AGE, Theory, variable
from zinsfuss.derivations.claims import Assumption, Claim
from zinsfuss.derivations.prover.ages import base_name, first_terms, is_entry, years_left
from zinsfuss.derivations.prover.chances import by_the_conditions, conditions_on_chances
from zinsfuss.derivations.terms.forces import AssumedForces
from zinsfuss.derivations.terms.glossary import Glossary, NeedsExactAges
from zinsfuss.derivations.terms.needs import Need, needs
from zinsfuss.derivations.terms.trees import Relation, Term, free_variables, relation_of, term_of
from zinsfuss.formulas.basics.instalments import instalments
from zinsfuss.formulas.basics.within_year import UNIFORM
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.nodes import formulas_in
from zinsfuss.formulas.core.symbols import VARIABLES, Life, in_argument_order, x
from zinsfuss.formulas.errors import FormulaError

_SIGNS = {
    "positive": ">",
    "negative": "<",
    "nonnegative": ">=",
    "nonpositive": "<=",
    "nonzero": "!=",
}


class Condition(NamedTuple):
    """A relation, and the user's assumption if that is what it is."""

    relation: Relation
    at_every_age: bool = False
    assumed: Assumption | None = None


@dataclass(frozen=True)
class Problem:
    """What is to be proved or refuted."""

    glossary: Glossary
    claim: Relation
    listed: tuple[Condition, ...] = ()
    lists_all_needs: bool = True
    """False if a term can be undefined in a way that no condition here describes."""
    forces: AssumedForces | None = None
    """Only a claim about exact ages has them."""

    @property
    def conditions(self) -> list[Relation]:
        return [each.relation for each in self.listed if not each.at_every_age]

    @property
    def at_every_age(self) -> list[Relation]:
        return [each.relation for each in self.listed if each.at_every_age]

    @property
    def on_chances(self) -> list[Condition]:
        """The conditions which say that a model's chances are valid in some years."""
        sides = ((each, each.relation[1]) for each in self.listed)
        return [each for each, left in sides if isinstance(left, tuple) and left[0] == "least"]

    def fact(self, relation: Relation) -> Fact:
        return self.glossary.fact(relation)

    def given(self, *conditions: Condition) -> "Problem":
        return replace(self, listed=tuple(dict.fromkeys((*self.listed, *conditions))))

    @property
    def statement(self) -> Statement:
        conclusion, *conditions = map(self.fact, (self.claim, *self.conditions))
        variables = variables_in(conclusion.value, *(fact.value for fact in conditions))
        return Statement(variables - self.fixed, tuple(conditions), conclusion)

    @cached_property
    def goal(self) -> Goal:
        return start(self.glossary.theory, self.statement, self.fixed)

    @property
    def fixed(self) -> frozenset[Atom]:
        """The variables that the assumptions about every age speak of."""
        of_forces = (read_assumption(self.glossary.theory, each)[1] for each in self.on_forces)
        own = variables_in(*(self.fact(each).value for each in self.at_every_age)) - {AGE}
        return own.union(*of_forces)

    @property
    def on_forces(self) -> list[dict[str, Any]]:
        """What a rule within the year, or a law, says. It is in the form of a certificate."""
        return [*self.forces.statements.values()] if self.forces else []

    @property
    def assumed(self) -> tuple[Assumption, ...]:
        """The conditions for printing: the user's, then those that do not follow from others.

        The conditions `on_chances` are not among them.
        """
        own = [each.assumed for each in self.listed if each.assumed]
        others = (e for e in self._without_repeats() if not e.assumed and e not in self.on_chances)
        return (
            *own,
            *(Assumption(self.shown(each.relation), each.at_every_age) for each in others),
        )

    def _without_repeats(self) -> list[Condition]:
        kept = list(self.listed)
        linear = [c for c in kept if not c.at_every_age and _is_linear(self.fact(c.relation).value)]
        for each in reversed([condition for condition in linear if not condition.assumed]):
            others = (self.fact(c.relation) for c in linear if c in kept and c != each)
            if Context(self.glossary.theory).given(*others).knows(*self.fact(each.relation)):
                kept.remove(each)
        return kept

    def shown(self, relation: Relation) -> Relational:
        sign, *sides = relation
        kind = Relational.ValidRelationOperator["==" if sign == "=" else sign]
        return kind(*map(self.glossary.expression, sides), evaluate=False)


def problem_of(claim: Claim) -> Problem:
    """A claim about whole years. For any other, it raises `NeedsExactAges`."""
    used = formulas_in(claim.relation, *(each.relation for each in claim.assumptions))
    if claim.rule not in (None, UNIFORM) and instalments in used:
        raise NeedsExactAges("a rule within the year")
    if claim.rule is not None and claim.parts_of_a_year:
        raise NeedsExactAges("a part of a year")
    return problem_in(Glossary(claim.definitions), claim)


def problem_in(glossary: Glossary, claim: Claim, laws: Sequence[Term] = ()) -> Problem:
    """With the assumptions and the ranges; `with_domain` adds what makes its terms defined.

    The variables of the `laws` get their ranges too.
    """
    claim = replace(claim, assumptions=tuple(e for e in claim.assumptions if not e.rule))

    def relation(stated: Claim | Assumption) -> Relation:
        left, right = map(glossary.term, stated.sides)
        return stated.relation.rel_op.replace("==", "="), left, right

    for each in (claim.sides, *(assumption.sides for assumption in claim.assumptions)):
        glossary.reserve(*each)
    problem = Problem(glossary, relation(claim))
    assumed = [Condition(relation(each), each.at_every_age, each) for each in claim.assumptions]
    # Bounds on variables come first: the normal form of all else rests on them.
    bounds = [each for each in assumed if _is_linear(problem.fact(each.relation).value)]
    whole = problem.given(*assumed, *(Condition((">=", law, 0)) for law in laws))
    problem = _with_ranges(problem.given(*bounds), whole).given(*assumed)
    about_whole_numbers = (f for f in map(problem.fact, problem.conditions) if f.value.is_whole)
    if Context(glossary.theory).given(*about_whole_numbers).is_impossible:
        raise FormulaError("the assumptions contradict each other")
    return _with_horizons(problem)


def _is_linear(poly: Poly) -> bool:
    return all(atom.kind in KINDS for atom in poly.atoms)


def _with_ranges(problem: Problem, whole: Problem) -> Problem:
    """Those of all variables of the whole problem, unless the assumptions already give them."""
    glossary, facts = problem.glossary, map(problem.fact, problem.conditions)
    context = Context(glossary.theory).given(
        *(fact for fact in facts if len(fact.value.atoms) == 1)
    )
    found = {v for each in (whole.claim, *whole.conditions) for v in _variables(each)}
    found |= {v for each in whole.at_every_age for v in _variables(each)} - {("whole", "x")}
    terms = {glossary.symbol(term): term for term in found}
    ages = {s for s in terms if s in VARIABLES and VARIABLES[s].name.endswith("age")}
    ages |= {s for s in terms if isinstance(s, Life)}
    counted = _counted(whole.fact(whole.claim).value, glossary.theory)
    counts_ages = not counted.isdisjoint(variable(terms[age]) for age in ages)
    for symbol in in_argument_order(set(terms)):
        for sign, bound in _range(symbol):
            relation = sign, terms[symbol], bound
            fact = problem.fact(relation)
            is_fixed = any(
                f.sign == "=" and f.value.atoms == fact.value.atoms for f in context.facts
            )
            if symbol in VARIABLES and is_fixed and context.knows(*fact.opposite):
                words = f"{symbol} cannot be as assumed: {VARIABLES[symbol].range}"
                raise FormulaError(words)
            if not context.knows(*fact) and (symbol not in ages or counts_ages):
                problem = problem.given(Condition(relation))
    return problem


def _variables(relation: Relation) -> set[Term]:
    return free_variables(relation[1]) | free_variables(relation[2])


def _range(symbol: Symbol) -> list[tuple[str, int]]:
    """That of one of our variables, or what SymPy's assumptions say of a user's own."""
    if symbol in VARIABLES or isinstance(symbol, Life):
        return VARIABLES.get(symbol, VARIABLES[x]).bounds
    return [(sign, 0) for word, sign in _SIGNS.items() if getattr(symbol, f"is_{word}")][:1]


def _counted(poly: Poly, theory: Theory, within: Sequence[object] = ()) -> set[Atom]:
    """The variables that a value computes with. An age that only picks an entry needs no range."""
    found: set[Atom] = set()
    for atom in poly.atoms:
        if atom.kind == "value" and atom.name not in within:
            name, orders = atom.name
            suffix = name.removeprefix(base_name(atom))
            names = [(state + suffix, orders) for state in theory.states[base_name(atom)]]
            own = [theory.recursion(Atom("value", name=each)) for each in names]
            parts = (part for each in own for part in (each.step, each.final))
            used = set().union(*(_counted(part, theory, [*within, *names]) for part in parts))
            found |= variables_in(*(v for k, v in theory.arguments(atom).items() if k in used))
        elif atom.kind in ("sum", "product"):
            found |= _counted(atom.args[1], theory, within)
        elif not is_entry(atom) and atom.kind != "value":
            found |= {atom}.union(*(_counted(arg, theory, within) for arg in atom.args))
    return found


def _with_horizons(problem: Problem) -> Problem:
    """No quantity of a claim is past its end, and no sum has reversed limits. Narrowest first."""
    theory, context = problem.glossary.theory, problem.goal.context
    atoms = (
        atom
        for side in problem.claim[1:]
        for atom in first_terms(problem.fact(("=", side, 0)).value)
    )
    ends = {years for atom in atoms if (years := years_left(atom, theory)) is not None}
    for stated in sorted(ends, key=lambda years: (years.constant, years.key)):
        years = context.normal(stated)
        has_max = any(a.kind == "positive_part" and years.slope(a) > 0 for a in years.atoms)
        narrower = context.given(Fact(years, ">="))
        if not has_max and not context.knows(years) and not narrower.is_impossible:
            smaller = -Poly({monomial: n for monomial, n in years.terms.items() if n < 0})
            relation = (
                "=" if context.knows(-years) else "<=",
                term_of(smaller),
                term_of(years + smaller),
            )
            problem, context = problem.given(Condition(relation)), narrower
    return problem


def with_domain(problem: Problem, holds: Callable[[Goal], object]) -> Problem:
    """With a condition for each denominator, root and logarithm that `holds` leaves in doubt."""
    theory, context = problem.glossary.theory, problem.goal.context

    def is_met(need: Need) -> bool:
        within = context.given(*map(problem.fact, need.where))
        return bool(holds(Goal.of(within, *problem.fact(need.relation))))

    def is_hopeless(condition: Relation) -> bool:
        """No table meets it at every age, but a value may well end before the age at fault."""
        ended = Context(theory).given(Fact(AGE**1 - END**1, ">="))
        return ended.given(problem.fact(condition)).is_impossible

    sides = (*problem.claim[1:], *(side for each in problem.conditions for side in each[1:]))
    for need in needs(sides, problem.glossary):
        if is_met(need):
            continue
        if need.condition is None or (need.at_every_age and is_hopeless(need.condition)):
            problem = replace(problem, lists_all_needs=False)
        else:
            problem = problem.given(Condition(need.condition, need.at_every_age))
            if not need.at_every_age:
                context = context.given(problem.fact(need.condition))
    return problem


def with_valid_chances(problem: Problem, holds: Callable[[Goal], object]) -> Problem:
    """With a condition for each chance that the claim reads, and that `holds` leaves in doubt."""
    context, value, _ = problem.goal

    def is_plain(least: Atom) -> bool:
        index, within = context.inside("least", least.args[:-1], least**1)
        return bool(holds(Goal.of(within, least.body_at(index**1))))

    needed = conditions_on_chances(value, problem.glossary)
    needed = [fact for fact in needed if not is_plain(fact.value.atoms[0])]
    for fact in needed[::-1]:
        others = context.given(*(each for each in needed if each != fact))
        if by_the_conditions(Goal.of(others, *fact)):
            needed.remove(fact)
    return problem.given(*(Condition(relation_of(fact)) for fact in needed))
