"""What a verdict says of forces and ages, and the steps of continuous time as sentences."""

from collections.abc import Iterator

from sympy import Expr, Function, Symbol

from zinsfuss.derivations.checker.polynomials import fresh
from zinsfuss.derivations.checker.replaying import ProofStep
from zinsfuss.derivations.problems import Problem
from zinsfuss.derivations.terms.exact_ages import ExactAgeGlossary
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.derivations.terms.trees import (
    LOOPS,
    Term,
    free_variables,
    has_time,
    operands,
    substituted,
    term_of,
)
from zinsfuss.derivations.wording.notation import Notation, relation
from zinsfuss.derivations.wording.prose import Part, Sentence, listed, say
from zinsfuss.formulas.basics.within_year import LAW, WithinYear
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.forces import force_of
from zinsfuss.formulas.core.symbols import in_argument_order, is_in_years, t

REASONS = {
    "split_integral": ".",
    "in_stages": ".",
    "whole_years": ".",
    "year_by_year": ", year by year.",
    "tends": ", by the rules for limits and Riemann's sums.",
}


def on_forces(problem: Problem) -> Iterator[Sentence]:
    """For which forces a claim is proved, and at which ages."""
    forces, glossary = problem.forces, problem.glossary
    if forces is None or not isinstance(glossary, ExactAgeGlossary):
        return
    for name, law in forces.laws.items():
        assert law.assumption.law is not None
        age = law.assumption.law[1]
        force = glossary.expression(law.term).xreplace(
            {glossary.symbol(("real", law.age.name)): age}
        )
        stated = relation(force_of(glossary.formulas[name])(age), "=", force)
        if law.end is None:
            yield say("Under the law ", stated, " at every exact age. Life need not end.")
        else:
            end = glossary.expression(term_of(law.end))
            yield say(
                "Under the law ", stated, " at every exact age below ", end, ", where life ends."
            )
    if any(glossary.name(column) not in forces.laws for column in glossary.with_forces):
        other = "other " * bool(forces.laws)
        is_free = forces.rule is None or forces.rule == LAW
        yield say(f"For every {other}force of mortality." if is_free else _under(forces.rule))
    yield from _on_ages(problem)


def _under(rule: WithinYear | None) -> str:
    assert rule is not None
    but = ", in each year whose death rate is below 1" * rule.ends_at_once
    return f"Under the rule {rule.name}: {rule.description}{but}."


def _on_ages(problem: Problem) -> Iterator[Sentence]:
    terms = free_variables(problem.claim[1]) | free_variables(problem.claim[2])
    kinds = {problem.glossary.symbol(term): term[0] for term in terms}
    years = [each for each in in_argument_order({*kinds}) if is_in_years(each)]
    has_a_rule = problem.forces and problem.forces.rule not in (None, LAW)
    why = "the rule speaks of birthdays" if has_a_rule else "a yearly formula or a sum needs that"
    if real := [each for each in years if kinds[each] == "real"]:
        yield say(*listed(real), " may be any real number" + "s" * (len(real) > 1) + ".")
    if whole := [each for each in years if kinds[each] == "whole"]:
        yield _are_whole(whole, why)
    if t in kinds:
        yield say(t, " is whole, as a number of payments.")


def only_whole(symbols: set[Symbol]) -> Sentence:
    """For a yearly claim whose range, as 0 ≤ n ≤ 1, looks like that of a fraction."""
    why = "the claim has nothing continuous in it, and assumes no rule within the year"
    return _are_whole([*in_argument_order(symbols)], why)


def _are_whole(symbols: list[Symbol], why: str) -> Sentence:
    return say(*listed(symbols), f" {'are' if symbols[1:] else 'is'} whole, since {why}.")


def of_a_table(rules: tuple[WithinYear, ...]) -> Sentence:
    """How the deaths of a counterexample fall."""
    first, *last = rules
    end = "; where the rate is 1, deaths are spread evenly" * bool(last)
    return say(f"within the year, {first.name}: {first.description}{end}")


def definitions(problem: Problem, write: Notation) -> Iterator[Sentence]:
    """A claim's continuous values and derivatives, as the integrals that its proof speaks of."""
    glossary = problem.glossary
    for name, formula in glossary.formulas.items() if problem.forces else ():
        if isinstance(formula, ContinuousValue) and formula.cover.pays:
            integral = glossary.expression(glossary.definitions[name]["equals"])
            yield say("By definition, ", relation(formula.general, "=", integral), ".")
    parts = (part for side in problem.claim[1:] for part in _derivatives(side))
    for part in dict.fromkeys(parts) if problem.forces else ():
        context, value = problem.goal.context, glossary.theory.read(part)
        if has_time(value):
            slope = write.value(context.normal(value), context)
            why = "By Leibniz's rule and the derivatives of the chances, "
            yield say(why, relation(_unevaluated(part, glossary), "=", slope), ".")


def _derivatives(term: Term) -> Iterator[Term]:
    """Those that stand in no sum or integral."""
    if operands(term) and term[0] in ("diff", "diff_at", "partial"):
        yield term
    elif operands(term) and term[0] not in LOOPS:
        yield from (found for part in operands(term) for found in _derivatives(part))


def _unevaluated(term: Term, glossary: Glossary) -> Expr:
    if term[0] == "partial":
        return glossary.expression(term)
    if term[0] == "diff_at":
        _, by, place, order, body = term
        term = "diff", substituted(body, {by: place}, frozenset()), place, order
    body, by, order = map(glossary.expression, term[1:])
    return Function("diff")(body, by, *[order] * (order != 1))


def by_a_derivative(step: ProofStep, write: Notation) -> list[Part]:
    """Why `over_time` gives an integral its value, or a chance its formula."""
    _, term, anti, _ = step.witnesses
    context = step.then[-1].goal.context
    if not anti:
        time = fresh("real", step.goal.context.taken | step.goal.value.everything)
        return [", by the integrand at each time ", write.plain(time**1)]
    function = relation(Symbol("F"), "=", write.factored(context.normal(anti), context))
    if not term:
        return [", since ", function, " has the derivative 0"]
    slope = write.factored(context.normal(term), context)
    sign = "=" if step.goal.sign == "=" else "<="
    return [", since ", function, " has ", relation(Symbol("F′"), sign, slope)]
