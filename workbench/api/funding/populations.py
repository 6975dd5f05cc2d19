"""From the options of a function to people in a model of the user's."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from sympy import S

from zinsfuss.api.core.bases import BasisSource, read_basis
from zinsfuss.api.core.naming import read_models
from zinsfuss.api.core.notes import note, note_unused, refuse_unused
from zinsfuss.api.core.options import TableOptions, fields_of
from zinsfuss.api.core.quantities import spouse_age_of, valuation_of
from zinsfuss.api.core.reading import ages_of, amount_of, rate_of
from zinsfuss.api.funding.funds import calendar_year, entry_shares
from zinsfuss.api.funding.options import FundOptions, ModelOptions
from zinsfuss.formulas.core.continuous import ContinuousCover
from zinsfuss.formulas.core.nodes import columns_in
from zinsfuss.formulas.core.states import Cover, MarkovChain, StateValue
from zinsfuss.formulas.core.symbols import i, in_argument_order, is_life, is_whole, x, x_e, y
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.numeric.parameters import whole
from zinsfuss.numeric.projection.funds import checked_shares
from zinsfuss.numeric.projection.populations import Enrolment, People, Population
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.column_rules import is_own_name
from zinsfuss.tables.members import MOST_MEMBERS

# Of a fund's options, a model takes these.
_SHARED = {"size", "mature", "entry_age", "entry_ages", "year", "rate", "plot"}
_SHARED |= {"retirement_age", "payments"}
_SHARED |= {name for each in (ModelOptions, TableOptions) for name in fields_of(each)}


def population_of(
    source: BasisSource, options: FundOptions, years: int, is_open: bool, is_steady: bool = False
) -> tuple[Population, str]:
    """The people that the options describe, and the name of their cover or model."""
    others = {name: options.get(name) for name in fields_of(FundOptions) if name not in _SHARED}
    refuse_unused("is for the pension fund, and cannot go with --model", **others)
    note_unused("a model has its own moves", "turnover")
    cover = _cover(options)
    joining = _joining(cover, options)
    first = _first(cover, joining, options)
    if not is_open:
        refuse_unused("cannot go with --closed", entrants=options["entrants"])
        if options["start"] is not None:
            entry = {name: options.get(name) for name in ("entry_age", "entry_ages", "state")}
            refuse_unused("is for entrants, and cannot go with --closed", **entry)
    elif not joining:
        raise FormulaError(
            "entrants need --entry-age or --entry-ages" + ", or give --closed" * (not is_steady)
        )
    ages = {age for _, age in (*first, *joining)}
    valuation, year = _valuation(cover, source, options, min(ages), len(ages) == 1, is_steady)
    enrolment = Enrolment(
        cover,
        valuation,
        _rate(cover, options),
        joining if is_open else {},
        _entrants(options),
        _spouse_age(cover, options, len(ages) == 1),
        year,
    )
    if not options["mature"]:
        return Population(enrolment, enrolment.starts(first), [*first.values()], years), cover.name
    starts, shares = replace(enrolment, joining=joining).steady_people()
    return Population(enrolment, starts, sum(first.values()) * shares, years), cover.name


def _cover(options: FundOptions) -> Cover:
    """A model alone is a cover that pays nothing."""
    given, path = options["model"], options["definitions"]
    if isinstance(given, str):
        if path is None:
            raise FormulaError("a --model that is given by its name needs --definitions")
        declared = read_models(Path(path))
        if given not in declared:
            known = f"; {path} has {', '.join(declared) or 'none'}"
            raise FormulaError(unknown_name(given, (), "model or cover") + known)
        given = declared[given]
    else:
        note_unused("the model is not given by its name", "definitions")
    if isinstance(given, MarkovChain):
        given = given.cover(given.name, in_argument_order({*given.symbols, i}), {})
    if not isinstance(given, Cover):
        hint = "; give the whole cover, and its --state" * isinstance(given, StateValue)
        raise FormulaError(f"--model takes a model or a cover, not {given!r:.60}{hint}")
    if given.further_discount != S.One:
        raise FormulaError(f"{given.name} is no value of payments, so it cannot be projected")
    if x not in given.parameters:
        raise FormulaError(f"a projection follows the age x, which {given.name} does not have")
    return given


def _joining(cover: Cover, options: FundOptions) -> People:
    ages, state = entry_shares(options), options["state"]
    if ages is None:
        refuse_unused("needs --entry-age or --entry-ages", state=state)
        return {}
    if state is None:
        note(f"people enter as {(state := cover.chain.states[0])}, the model's first state")
    state = cover.chain.known(state)
    return {(state, age): float(share) for age, share in checked_shares(ages).items()}


def _first(cover: Cover, joining: People, options: FundOptions) -> People:
    size, start = options["size"], options["start"]
    if start is not None:
        refuse_unused("cannot go with --start", size=size, mature=options["mature"])
        return _listed(cover, start)
    if not joining or (size is None and options["entrants"] is None):
        raise FormulaError("give --size with --entry-age or --entry-ages, or else --start")
    if size is None:
        refuse_unused("needs --size", mature=options["mature"])
        return {}
    whole(size, "the size", range(1, MOST_MEMBERS + 1))
    return {key: size * share for key, share in joining.items()}


def _listed(cover: Cover, given: Mapping[Any, Any] | str) -> People:
    """The people of a range of ages are spread evenly over them."""
    people: dict[tuple[str, int], float] = {}
    if not isinstance(given, Mapping | str) or not given:
        raise FormulaError('--start takes people by state and age, as in {("sick", 50): 10}')
    for key, number in _items(given) if isinstance(given, str) else given.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise FormulaError(f"--start takes pairs of a state and an age, not {key!r:.40}")
        state, ages, total = (
            cover.chain.known(key[0]),
            ages_of(key[1]),
            amount_of(number, "--start"),
        )
        if not ages or not 0 <= total <= MOST_MEMBERS:
            raise FormulaError(f"--start needs an age and 0 to {MOST_MEMBERS:,} people for {state}")
        for age in ages:
            if (state, age) in people:
                raise FormulaError(f"--start names {state} at the age {age} twice")
            people[state, age] = float(total / len(ages))
    return people


def _items(text: str) -> Iterator[tuple[tuple[str, str], str]]:
    for item in re.split(r"[,;]\s*(?=[^,;=]*=)", text):
        if not (parts := re.fullmatch(r"([^:=]+):([^=]+)=(.+)", item)):
            raise FormulaError(
                f"--start takes STATE:AGE=PEOPLE, as in sick:50=10, not {item[:40]!r}"
            )
        yield (parts[1].strip(), parts[2]), parts[3]


def _valuation(
    cover: Cover,
    source: BasisSource,
    options: FundOptions,
    age: int,
    is_only_age: bool,
    is_steady: bool,
) -> tuple[Valuation, int | None]:
    """With the calendar year of year 0, if the basis has an improvement scale."""
    # Paying in every state, it reads all that the model does.
    amounts = dict.fromkeys(cover, S.One) | dict(cover.pays)
    value = cover.chain.cover(cover.name, cover.parameters, amounts, cover.until, cover.final)
    node = value[next(iter(cover))].general
    basis = read_basis(source, options, own=filter(is_own_name, (c.id for c in columns_in(node))))
    year = calendar_year(basis.by_birth_year, options, is_steady)
    if year is None:
        note_unused("the basis has no improvement scale", "year")
    own = ("term", "set", "retirement_age", "payments", "within_year")
    settings = {name: options.get(name) for name in own}
    if cover.fixed_term is not None:
        refuse_unused(f"cannot change the fixed term of {cover.name}", term=settings["term"])
        settings["term"] = cover.fixed_term
    settings["birth_year"] = None if year is None else year - age
    if is_only_age and options["start"] is None and (basis.select or x_e in cover.parameters):
        settings["entry_age"] = age
    given: dict[str, Any] = {name: each for name, each in settings.items() if each is not None}
    read = ("definitions", "entry_age")
    valuation = valuation_of(node, basis, 0, read, **given)
    if (asked := valuation.question) is None or not asked.needs_the_rule:
        return valuation, year
    ends_on_a_birthday = cover.until is None or is_whole(cover.until)
    if not isinstance(cover, ContinuousCover) or asked.exact or not ends_on_a_birthday:
        raise FormulaError(
            f"a projection goes by whole years, but {cover.name} has an end or a payment in between"
        )
    if cover.paying:
        note(
            f"{cover.name} is in continuous time, so a row's payments are those of the year before "
            "it, as expected from the people at the start of that year, and any final amounts"
        )
    return replace(valuation, quantity=asked.in_whole_years), year


def _rate(cover: Cover, options: FundOptions) -> Fraction | None:
    if not cover.paying:
        note_unused(f"{cover.name} is a model alone, which pays nothing", "rate")
        return None
    if options["rate"] is not None:
        return rate_of(options["rate"])  # type: ignore[arg-type]
    if any(part.has_free(i) for part in cover.parts.values()):
        raise FormulaError(f"the amounts of {cover.name} depend on the rate, so give --rate")
    note("without a rate there are no reserves")
    return None


def _entrants(options: FundOptions) -> int | None:
    given = options["entrants"]
    return None if given is None else whole(given, "--entrants", range(1, MOST_MEMBERS + 1))


def _spouse_age(cover: Cover, options: FundOptions, is_only_age: bool) -> int | None:
    """Like y, a further life has one age, so it can go with only one of x."""
    spouse_age = spouse_age_of(options["spouse_age"])
    if y not in cover.parameters:
        refuse_unused(f"is for a model with the age y, unlike {cover.name}", spouse_age=spouse_age)
    if not is_only_age and sum(map(is_life, cover.parameters)) > 1:
        raise FormulaError(f"{cover.name} has several lives, so all must start at one age")
    return spouse_age
