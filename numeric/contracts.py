"""What a quantity pays in each outcome, which its value alone does not tell.

A sum of values, such as A(x) − 0.02·a_g(x), is one contract on one person: when the person dies,
the first term pays and the second stops. So its terms must all follow the same states.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sympy import Add, Expr, KroneckerDelta, Max, Min, Mul, S, Symbol, ceiling, oo, sift

from zinsfuss.derivations.exact_ages.parts import part_of
from zinsfuss.derivations.refuter.exact import as_sympy
from zinsfuss.formulas.basics.within_year import UNIFORM
from zinsfuss.formulas.core.columns import BirthYear, birth_years
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.display import typed
from zinsfuss.formulas.core.events import OWED, as_cover, may_be_expected
from zinsfuss.formulas.core.nodes import Explicit, Formula, InEntry, Node
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.core.staging import ELSEWHERE
from zinsfuss.formulas.core.states import Cover, MarkovChain, Pair, StateValue
from zinsfuss.formulas.core.substitution import exact, substitute
from zinsfuss.formulas.core.symbols import i, in_argument_order, is_life, t, x
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.life import by_dates
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.formulas.life.insurances import death_benefit
from zinsfuss.formulas.pensions.obligations import COVERS
from zinsfuss.numeric.lattice import YEAR
from zinsfuss.numeric.valuation import Valuation

# Each pays what the yearly value beside it does, but at t dates a year.
BY_DATES: dict[Formula, PresentValue] = {
    by_dates.annuity: annuity["g"],
    by_dates.death_benefit: death_benefit,
    by_dates.term_insurance: death_benefit,
}


@dataclass(frozen=True)
class Contract:
    """A multiple of a node, which is the value of a cover for someone in a state."""

    weight: Expr
    node: Node
    cover: Cover
    state: str


class Contracts(NamedTuple):
    """The terms of a quantity, and what it pays for certain besides."""

    terms: list[Contract]
    certain: Expr


def contracts_of(valuation: Valuation) -> Contracts:
    """An error says why, if the quantity does not tell what is paid in each outcome."""
    if valuation.order or valuation.benefits:
        raise no_distribution(valuation.name, "it is a derivative, or has a benefit vector")
    settings, asked = valuation.settings, valuation.question
    settings = {e: exact(value + settings.get(part_of(e), 0)) for e, value in settings.items()}
    quantity = valuation.quantity
    if asked is not None and (asked.needs_the_rule or asked.rule != UNIFORM):
        # Another rule brings its own convention, which changes nothing that is paid yearly.
        quantity = replace(asked, convention="mixed").in_whole_years
    parts = [*_parts(quantity, S.One, valuation.name)]
    terms = [_contract(weight, node, settings) for weight, node in parts if node is not None]
    if not terms:
        raise no_distribution(valuation.name, "it holds no present value")
    return Contracts(terms, Add(*(weight for weight, node in parts if node is None)))


def no_distribution(name: str, reason: str) -> FormulaError:
    return FormulaError(
        f"{name} has no distribution: {reason}. One is known for a present value, a cover in one "
        "state, and sums and multiples of such values on the same person"
    )


def _parts(expression: Expr, weight: Expr, name: str) -> Iterator[tuple[Expr, Node | None]]:
    """Each value in a sum, with its weight. A certain amount has no value."""
    formula = expression.formula if isinstance(expression, Node) else None
    kinds = PresentValue | StateValue | ContinuousValue
    is_a_value = isinstance(formula, kinds) and not isinstance(formula, InEntry)
    if is_a_value or formula in COVERS:
        yield weight, expression
    elif not may_be_expected(expression):
        yield weight * expression, None
    elif expression.is_Add:
        for term in expression.args:
            yield from _parts(term, weight, name)
    elif isinstance(formula, Explicit) and not isinstance(formula, InEntry):
        for share, node in _parts(expression.expression, S.One, name):
            # In the catalogue, such a factor may stand for the mean over the times within a year.
            if formula.source and share.has_free(i):
                raise no_distribution(name, f"{formula.id} does not tell when it is paid")
            yield weight * share, node
    elif expression.is_Mul:
        (value, *others), plain = sift(expression.args, may_be_expected, binary=True)
        if others:
            raise no_distribution(
                name,
                f"of {typed(value)} and {typed(others[0])}, either may be paid, and the other be "
                "a fixed amount; give a premium or a sum insured as a number",
            )
        yield from _parts(value, weight * Mul(*plain), name)
    else:
        raise no_distribution(name, f"{typed(expression)} is no value of payments")


def _contract(weight: Expr, node: Node, settings: Mapping[Symbol, Expr]) -> Contract:
    value = node.formula
    if isinstance(value, ContinuousValue):
        return Contract(weight, node, value.cover, value.state)
    if value in BY_DATES:
        return Contract(weight, node, as_cover(BY_DATES[value], {}), OWED)
    if isinstance(value, StateValue) and value not in COVERS:
        if not value.is_discounted_once:
            raise FormulaError(f"{value.id} is no value of payments, so it has no distribution")
        return Contract(weight, node, value.cover.rewritten_from or value.cover, value.state)
    # Another convention for instalments makes a variant of a formula, with its id and source.
    is_variant = any((each.id, each.source) == (value.id, value.source) for each in COVERS)
    if node.arguments.get(t, 1) != 1 or (is_variant and value not in COVERS):
        raise FormulaError(f"the distribution is that of {value()}, paid yearly")
    if value in COVERS:
        return Contract(weight, node, *COVERS[value])
    assert isinstance(value, PresentValue)
    given = {name: substitute(each, settings) for name, each in node.arguments.items()}
    return Contract(weight, node, as_cover(value, given), OWED)


class Policy(NamedTuple):
    """A cover, and the state and the values of its parameters with which one person starts."""

    cover: Cover
    state: str
    values: dict[Symbol, Any]


def joined(terms: Sequence[Contract], value_of: Callable[[Expr], Any], name: str) -> Policy:
    """One cover that pays what all terms do. `value_of` gives the exact value of an argument."""
    starts = [_start(each, value_of) for each in terms]
    if [each.weight for each in terms] == [1]:
        return starts[0]
    fixed = [_with_numbers(each) for each in starts]
    host = max(fixed, key=lambda each: (len(each.cover.paying), len(each.cover.chain.moves)))
    ends = {each.cover.until for each in fixed}
    # Where the terms end together, a lattice need not tell the years apart.
    has_one_end = len(ends) == 1 and all(_is_in_the_model_of(host, each) for each in fixed)
    pays: dict[str | Pair, Expr] = defaultdict(lambda: S.Zero)
    final: dict[str, Expr] = defaultdict(lambda: S.Zero)
    for term, own in zip(terms, fixed, strict=True):
        weight = as_sympy(value_of(term.weight))
        amounts = own.cover.pays if has_one_end else _in_the_years_of(host, own)
        if amounts is None or not own.values.items() <= host.values.items():
            other = terms[fixed.index(host)].node
            why = "do not follow the same person through the same states, at the same rate"
            raise no_distribution(name, f"{typed(term.node)} and {typed(other)} {why}")
        for key, amount in amounts.items():
            pays[key] += weight * amount
        for state, amount in own.cover.final.items() if has_one_end else ():
            final[state] += weight * amount
    until = host.cover.until if has_one_end else _last_end(host, fixed, name)
    if not has_one_end and until is not None:
        # By then only the final amounts of the terms are left in them.
        final = {key: amount for key, amount in pays.items() if isinstance(key, str)}
    cover = replace(host.cover, name=name, pays={**pays}, until=until, final={**final})
    counts_years = any(part.has(YEAR) for part in cover.parts.values())
    return Policy(cover, host.state, host.values | ({YEAR: 0} if counts_years else {}))


def _start(term: Contract, value_of: Callable[[Expr], Any]) -> Policy:
    arguments = term.node.arguments | birth_years(term.node)
    return Policy(term.cover, term.state, {name: value_of(e) for name, e in arguments.items()})


def _with_numbers(start: Policy) -> Policy:
    """Only the lives and the rate stay open, so that the terms' other parameters cannot clash.

    A term of n years becomes n − YEAR, which runs down as n does.
    """
    cover, state, values = start
    is_open = {name for name in values if is_life(name) or isinstance(name, BirthYear) or name == i}
    numbers = {name: as_sympy(values[name]) for name in values.keys() - is_open}
    if (years := _years_left(cover)) in numbers:
        numbers[years] -= YEAR

    def filled(parts: Mapping[Any, Expr]) -> dict[Any, Expr]:
        return {key: substitute(part, numbers) for key, part in parts.items()}

    old = cover.chain
    chain = MarkovChain(old.name, filled(old.moves), filled(old.ages), filled(old.changes))
    if [*cover.paying] == [*cover.pays] == [state] and state not in chain.change_of:
        # It does not matter where people go, so a_g(x) must not ask a table for widows.
        chain = MarkovChain(old.name, {(state, ELSEWHERE): 1 - chain.chances[state][state]})
    until = None if cover.until is None else substitute(cover.until, numbers)
    parameters = in_argument_order(is_open & {*cover.parameters})
    plain = Cover(cover.name, chain, parameters, filled(cover.pays), until, filled(cover.final))
    return Policy(plain, state, {name: values[name] for name in values if name in is_open})


def _years_left(cover: Cover) -> Expr | None:
    return None if cover.until is None else cover.until - next(filter(is_life, cover.parameters))


def _time_left(start: Policy) -> Expr | None:
    """At the start."""
    years = _years_left(start.cover)
    return None if years is None else Max(years.subs({YEAR: 0, **start.values}), 0)


def _years(start: Policy) -> int | None:
    """How many are left at the start. A part of one counts too."""
    time = _time_left(start)
    return None if time is None else int(ceiling(time))


def _last_end(host: Policy, starts: Sequence[Policy], name: str) -> Expr | None:
    times = [oo if time is None else time for time in map(_time_left, starts)]
    if any(not time.is_integer for time in times if time < max(times)):
        raise no_distribution(name, "one of its terms ends within a year, while another goes on")
    life = next(filter(is_life, host.cover.parameters))
    return None if oo in times else life + max(times) - YEAR


def _is_in_the_model_of(host: Policy, own: Policy) -> bool:
    ours, theirs = (
        (each.state, each.cover.chain.moves, each.cover.chain.ages, each.cover.chain.changes)
        for each in (host, own)
    )
    return ours == theirs


def _in_the_years_of(host: Policy, own: Policy) -> dict[str | Pair, Expr] | None:
    """A term's amounts by the host's states and moves. They are 0 once the term has ended.

    None if the host does not tell all that they depend on.
    """
    cover, years = own.cover, _years(own)
    if years == 0 and not any(cover.final.values()):
        return {}
    is_running = S.One if years is None else Min(1, Max(0, years - YEAR))
    if not _is_in_the_model_of(host, own):
        amounts = _while_it_stays(host, own, years)
        if amounts is None:
            return None
        found = {key: is_running * amount for key, amount in amounts.items()}
        if years == 0:
            found[host.state] = KroneckerDelta(YEAR, 0) * cover.final.get(own.state, S.Zero)
        return found
    # After a move to another age, an end age no longer tells how many years are left.
    if cover.chain.ages and cover.until is not None and not cover.until.has(YEAR):
        return None
    found = {key: is_running * amount for key, amount in cover.pays.items()}
    for state, amount in cover.final.items() if years is not None else ():
        found[state] = found.get(state, S.Zero) + KroneckerDelta(YEAR, years) * amount
    return found


def _while_it_stays(host: Policy, own: Policy, years: int | None) -> dict[str | Pair, Expr] | None:
    """For a term in another model, such as A(x) beside a_g(x) or a_gw(x).

    It must end when its state is left, whichever way, and stay there as long as the host does.
    """
    chain, state, cover = host.cover.chain, host.state, own.cover
    stays = cover.chain.chances[own.state][own.state]
    on_leaving = {cover.pays.get((own.state, to), S.Zero) for to in cover.chain.exits(own.state)}
    change = chain.change_of[state][1] - host.values[x] if state in chain.change_of else None
    if (
        not cover.chain.reached_from(cover.chain.exits(own.state)).isdisjoint(cover.paying)
        or own.state in cover.chain.change_of
        or state in chain.reached_from(chain.exits(state))
        or (change is not None and (years is None or years > change or change <= 0))
        or len(on_leaving) > 1
        or written_out(stays - chain.chances[state][state]).expand() != 0
    ):
        return None
    found: dict[str | Pair, Expr] = {(state, to): Add(*on_leaving) for to in chain.exits(state)}
    found[state] = cover.pays.get(own.state, S.Zero)
    found[state, state] = cover.pays.get((own.state, own.state), S.Zero)
    if years:
        # At the end of its last year, since the host may then change its state.
        a_year_on = {name: name + 1 for name in (*filter(is_life, cover.parameters), YEAR)}
        final = substitute(cover.final.get(own.state, S.Zero), a_year_on)
        found[state, state] += KroneckerDelta(YEAR, years - 1) * final
    return found
