"""A claim about exact ages as a problem: which ages are real, and what is assumed of the forces."""

from collections.abc import Container, Iterator
from dataclasses import replace

from zinsfuss.derivations.checker.calculus import ends
from zinsfuss.derivations.checker.chances import CHANCES, last_ages, moves_after, survival
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.integrals import Period, rate_of, survivors_of
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import BOUND, INTEGRALS, ONE, ZERO, Atom, Poly
from zinsfuss.derivations.claims import Claim, symbols_of
from zinsfuss.derivations.problems import Condition, Problem, problem_in
from zinsfuss.derivations.prover.algebra import lowest_terms
from zinsfuss.derivations.prover.aligning import outer_atoms
from zinsfuss.derivations.prover.in_time.stretches import birthday, first_age
from zinsfuss.derivations.terms.exact_ages import (
    ExactAgeGlossary,
    MustBeWhole,
    NeedsSums,
    OutOfReach,
)
from zinsfuss.derivations.terms.forces import AssumedForces, AssumedLaw, law_of, statements_on
from zinsfuss.derivations.terms.needs import needs
from zinsfuss.derivations.terms.trees import free_variables, term_of
from zinsfuss.formulas.basics.within_year import LAW, UNIFORM, WithinYear
from zinsfuss.formulas.core.forces import Force
from zinsfuss.formulas.core.symbols import is_in_years, t
from zinsfuss.formulas.errors import FormulaError


def problem_in_time(claim: Claim, rule: WithinYear | None) -> Problem:
    """Ages and terms are real where they can be. A rule speaks of birthdays, so there none is."""
    always = [each for each in claim.assumptions if each.at_every_age and not each.law]
    if any(each.relation.has(Force) for each in always):
        raise OutOfReach("of a force at every age, only a law such as mu_g = c can be assumed")
    if always and any(each.law for each in claim.assumptions):
        raise OutOfReach("a law cannot be assumed together with another condition at every age")
    is_whole = always or rule not in (None, LAW)
    real = set() if is_whole else {*filter(is_in_years, symbols_of(("+", *claim.all_sides)))}
    real -= claim.in_cases
    parts, as_sums = claim.parts_of_a_year - claim.in_cases, False
    if t in parts:
        raise OutOfReach("t counts payments and is whole; write s or n for a part of a year")
    while True:
        try:
            return _problem(claim, rule, ExactAgeGlossary(claim.definitions, real | parts, as_sums))
        except MustBeWhole as need:
            if need.symbols <= parts:
                name = min(map(str, need.symbols))
                raise OutOfReach(
                    f"{name} is confined to one year, and a yearly formula or a sum needs it whole"
                ) from None
            real -= need.symbols
        except NeedsSums:
            if as_sums:
                raise
            real, as_sums = set(), True


def _problem(claim: Claim, rule: WithinYear | None, glossary: ExactAgeGlossary) -> Problem:
    glossary.reserve(*claim.all_sides)
    assumed = {each.law[0]: law_of(each, glossary) for each in claim.assumptions if each.law}
    if assumed and rule not in (None, LAW):
        raise FormulaError("assume either a rule within the year or a law, which is its own rule")
    laws = {glossary.column(column): law for column, law in assumed.items()}
    glossary.has_uniform_deaths &= rule == UNIFORM
    others = tuple(each for each in claim.assumptions if not each.law)
    also = [law.term for law in laws.values()]
    problem = problem_in(glossary, replace(claim, assumptions=others), also)
    relations = (problem.claim, *problem.conditions)
    sides = [glossary.theory.read(side) for each in relations for side in each[1:]]
    orders = {0, *(a.name[1] for side in sides for a in side.everything if a.kind == "force")}
    if any(_integrates_a_slope(atom, laws) for side in sides for atom in side.everything):
        raise OutOfReach(
            "an integral of a force's derivative leaves out the force's jumps; to differentiate "
            "an integral, use sympy.Derivative, or diff(Integral(...), x) in text"
        )
    statements = statements_on(glossary, rule, laws, sorted(orders))
    problem = replace(problem, forces=AssumedForces(rule, laws, statements))
    for law in laws.values():
        problem = _with_its_conditions(problem, law)
    for side in sides:
        for atom in outer_atoms(side):
            problem = _given(problem, _in_range(atom, problem))
    for atom in (a for side in sides for a in outer_atoms(problem.goal.context.normal(side))):
        problem = _given(problem, _finite(atom, problem))
    return problem


def _integrates_a_slope(atom: Atom, laws: Container[str]) -> bool:
    """`sympy.diff` makes such an integral of one whose derivative has the jumps in it too."""
    forces = (each for each in atom.inside if each.kind == "force" and each.name[0] not in laws)
    return atom.kind in INTEGRALS and any(each.name[1] for each in forces)


def _given(problem: Problem, facts: Iterator[Fact | None]) -> Problem:
    """With those that are not evident, as x + n ≤ w and not as w − x − n ≥ 0.

    None stands for a need that no condition can state.
    """
    for fact in facts:
        if fact is None:
            problem = replace(problem, lists_all_needs=False)
            continue
        (value, sign), context = fact, problem.goal.context
        if not context.knows(value := context.normal(value), sign):
            smaller = -Poly({monomial: n for monomial, n in value.terms.items() if n < 0})
            sides = term_of(value + smaller), term_of(smaller)
            turned = sign.replace(">", "<"), *sides[::-1]
            problem = problem.given(Condition((sign, *sides) if smaller.is_number else turned))
    return problem


def _with_its_conditions(problem: Problem, law: AssumedLaw) -> Problem:
    """A law is defined, a constant one is at least 0, and one with a pole ends life there."""
    own = "real", law.age.name
    found = (each.condition for each in needs([law.term], problem.glossary) if each.condition)
    steady = (each for each in found if own not in free_variables(each[1]))
    problem = _given(problem, map(problem.fact, steady))
    if law.end is None:
        is_constant = law.age not in law.force.everything
        return _given(problem, iter([Fact(law.force, ">=")] * is_constant))
    left = law.end - law.age**1
    alive = problem.goal.context.given(Fact(left, ">"))
    weight = lowest_terms(alive.normal(law.force * left), alive)
    if any(atom.kind != "exp" and law.age in atom.inside for atom in weight.everything):
        raise OutOfReach("of laws with a pole, only those like c/(w - x) can be assumed")
    return _given(problem, iter([Fact(weight.replaced({law.age: law.end}), ">")]))


def _read_by(atom: Atom, context: Context) -> Iterator[tuple[Atom, bool]]:
    """A force or a chance; of a sum or integral, those at its ends. True for one at the start."""
    if atom.kind in ("force", *CHANCES):
        yield atom, True
    elif atom.kind in ("sum", "series", *INTEGRALS):
        last = [each - (atom.kind == "sum") for each in atom.args[:-1]]
        for place in (ZERO, *last):
            for inner in outer_atoms(atom.body_at(place)):
                found = _read_by(inner, context)
                yield from ((each, is_first and not place) for each, is_first in found)


def _in_range(atom: Atom, problem: Problem) -> Iterator[Fact]:
    """The ages are those at which the assumed law, or the assumed rule, has a force."""
    forces, context = problem.forces or AssumedForces(), problem.goal.context
    for each, is_first in _read_by(atom, context):
        if each.kind == "chance":
            continue
        name = each.name[0] if each.kind == "force" else each.name[0].name
        first, (last,) = first_age(each), last_ages(each)
        if (law := forces.laws.get(name)) is not None:
            yield from [Fact(first, ">=")] * is_first
            if law.end is not None:
                yield from [Fact(law.end - first, ">")] * is_first
                yield Fact(law.end - last, ">=")
        elif forces.rule and forces.rule.ends_at_once and is_first:
            rate = Atom("mortality", birthday(first, context), name=name) ** 1
            yield Fact(ONE - rate, ">")


def _finite(atom: Atom, problem: Problem) -> Iterator[Fact | None]:
    """What is paid for ever is discounted enough, and no force has a pole that nothing tames."""
    laws, context = (problem.forces or AssumedForces()).laws, problem.goal.context
    if atom.kind == "chance":
        yield from _of_a_chance(atom, problem)
    for each in atom.args[0].atoms if atom.kind == "limit" else ():
        if each.kind == "span" and BOUND in each.args[0].atoms:
            (longest,) = each.replaced({BOUND: ONE}).atoms
            yield from _finite(Atom("tail", longest.args[1]), problem)
    if atom.kind not in ("series", *INTEGRALS):
        return
    time, _ = context.inside(atom.kind, atom.args[:-1], atom**1)
    body = atom.body_at(time**1)
    if atom.kind == "span":
        for each in body.atoms:
            if each.kind == "chance":
                yield from _of_a_chance(each.replaced({time: atom.args[0]}).atoms[0], problem)
            elif each.kind == "force" and not survivors_of(each, body):
                yield from _without_a_pole(each, time, atom.args[0], problem)
    elif not ends(body, time, context.theory):
        constant = {c: law.force for c, law in laws.items() if law.age not in law.force.everything}
        for part in body.coefficients(lambda each: time in (each, *each.inside)):
            powers = dict(next(iter(part.terms)))
            rates = {each: rate_of(each**n, time) for each, n in powers.items()}
            lives = [(a.name[0].name, n) for a, n in powers.items() if _is_long(a, time)]
            rate = sum(filter(None, rates.values()), ZERO)
            rate -= sum((constant.get(name, ZERO) * n for name, n in lives), ZERO)
            others = {each.kind for each in rates if rates[each] is None} - {"force", "chance"}
            if (others or (rate.is_number and rate.constant >= 0)) and not ends(part, time):
                yield None
            if not rate.is_number and atom.kind == "tail":
                # i > 0 reads better than δ > 0.
                growth = (-rate).under("log")
                yield Fact(-rate if growth is None else growth - 1, ">")
            elif not rate.is_number and laws:
                yield Fact(ONE - Atom("exp", rate) ** 1, ">")


def _is_long(atom: Atom, time: Atom) -> bool:
    return atom.kind == "survival" and atom.args[1].slope(time) == 1


def _of_a_chance(atom: Atom, problem: Problem) -> Iterator[Fact]:
    """For an inequality, an intensity that does not change is also at least 0."""
    time = Period(problem.goal.context, [], atom**1).time
    for _, _, intensity in moves_after(atom, time**1):
        for force in (each for each in intensity.atoms if each.kind == "force"):
            yield from _without_a_pole(force, time, atom.args[-1], problem)
        if time not in intensity.everything and problem.claim[0] != "=":
            yield Fact(intensity, ">=")


def _without_a_pole(force: Atom, time: Atom, years: Poly, problem: Problem) -> Iterator[Fact]:
    name, start = force.name[0], force.args[0] - time**1
    law = (problem.forces or AssumedForces()).laws.get(name)
    if time in start.everything:
        return
    if law is None:
        yield Fact(survival(name, problem.glossary.theory.columns[name], start, years), ">")
    elif law.end is not None:
        yield Fact(law.end - start - years, ">")
