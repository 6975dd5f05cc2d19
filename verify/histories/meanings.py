"""What each formula means, said in histories. Patterns are regular expressions over paths."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import comb, floor

from zinsfuss.verify.histories.cases import Amount, Case, level, on_death
from zinsfuss.verify.histories.lives import HALF, Spell

Meaning = Callable[[Case], Fraction]

CHANCES = {
    "pa": "a",
    "pai": "ai",
    "qai": "aid.*",
    "qa": "ai?d.*",
    "prw": "rdw",
    "piw": "idw",
    "pgw": "gdw",
    "paaw": "adw",
    "paiw": "aidw",
    "paw": "ai?dw",
    "phat": "e",
    "ihat": "ei.*",
    "phat_as": "ea",
    "phat_ai": "ei",
    "phat_asi": "eai",
    **{
        name: death + end
        for label, death in {
            "aa": "ed", "as": "ead", "ai": "eid", "asi": "eaid", "a": "ea?i?d"
        }.items()
        for name, end in ((f"qhat_{label}", ".*"), (f"phat_{label}w", "w"))
    },
}  # fmt: skip

WIDOWS = {
    "a_rw": "rdw",
    "a_iw": "idw",
    "a_gw": "gdw",
    "a_aaw_pre": "adw",
    "a_aAw": "ardw",
    "a_aiw": "aidw",
    "a_aaw": "ar?dw",
    "a_aw": "a[ir]?dw",
}

PENSIONS = {
    **{f"a_{state}": state for state in "riwga"},
    "a_ai": "ai",
    "a_aA": "ar",
    "a_aiA": "a[ir]",
    "a_gA": "pr",
    "a_gAw": "prdw",
    "a_gw_pre": "pdw",
    "ahat_aiA": "e[ir]",
    "ahat_aaw": "er?dw",
    "ahat_aiw": "eidw",
    "ahat_asiA": "ea[ir]",
    "ahat_asaw": "ear?dw",
    "ahat_asiw": "eaidw",
    **WIDOWS,
    **{f"{id}_xy": path for id, path in WIDOWS.items()},
}


# With recovery a path can go back and forth between a and i.
WITH_RECOVERY = {
    "a_a_rec": "a(ia)*",
    "a_ia_rec": "ia(ia)*",
    "a_ai_rec": "ai(ai)*",
    "a_i_rec": "i(ai)*",
    "a_aA_rec": "a(ia)*r",
    "a_iA_rec": "ia(ia)*r",
    "a_aw_rec": "a.*dw",
    "a_iw_rec": "i.*dw",
}


def _with_recovery(meaning: Meaning) -> Meaning:
    return lambda case: meaning(replace(case, has_recovery=True))


def _chance(path: str) -> Meaning:
    return lambda case: case.chance(path)


def _pension(path: str, amount: Amount = level) -> Meaning:
    return lambda case: case.mean(path[0], case.pension(path, amount))


def _variance(path: str) -> Meaning:
    return lambda case: replace(case, t=1).variance(path[0], replace(case, t=1).pension(path))


def _after(first_year: str, path: str) -> Meaning:
    """The year-end value of a pension, given what the first year brings."""
    return lambda case: (1 + case.i) * case.mean(path[0], case.pension(path), first_year)


def _second_half(path: str) -> Meaning:
    """The chance of a path, for someone who is still in its first state at mid-year."""

    def value(case: Case) -> Fraction:
        halves = replace(case, t=2)
        moved_early = halves.chance(path, HALF) if len(path) > 1 else 0
        return (halves.chance(path) - moved_early) / halves.chance(path[0], HALF)

    return value


def _since_first_age(meaning: Meaning) -> Meaning:
    """For someone who starts at x0; n becomes the years from there to x."""
    return lambda case: meaning(replace(case, x=case.x0, n=case.x - case.x0, t=1))


def _commuted(meaning: Meaning) -> Meaning:
    return lambda case: case.discount(case.x0) * _since_first_age(meaning)(case)


def _survival(path: str) -> Meaning:
    return lambda case: case.chance(path, case.n)


def _endowment(path: str) -> Meaning:
    return lambda case: case.discount(case.n) * case.chance(path, case.n)


def _deferred(path: str) -> Meaning:
    return _pension(path, lambda case, date, _: date >= case.n)


def _insurance(amount: Callable[[Case, int], int]) -> Meaning:
    return lambda case: case.mean("g", on_death(lambda year: amount(case, year)))


def _higher_sum(order: int) -> Meaning:
    def amount(case: Case, date: Fraction, _: Spell) -> int:
        return comb(int(date) - case.n + order, order) if date >= case.n else 0

    return _commuted(_pension("g", amount))


def _growing(case: Case, date: Fraction, spell: Spell) -> Fraction:
    start = floor(spell.start)
    return (1 + case.s) ** start * (1 + case.j) ** (floor(date) - start)


def _widowed_in_the_population(case: Case) -> Fraction:
    """Of all who start active and live after n years, the share who leave a widow in the next."""
    both = case.chance("ai?dw", case.n + 1, having_been="ai?")
    return both / case.chance("ai?", case.n)


def _entry(column: str) -> Meaning:
    return lambda case: case.table[column, case.x]


def _last_survivor(case: Case) -> Fraction:
    """Only where the spouse's mortality is the same as a widow's."""
    if any(case.table["qw", age] != case.table["qy", age] for age in (case.y, case.y + 1)):
        raise LookupError
    return _pension("g(dw)?")(case)


def _while_both_live(case: Case, date: Fraction, spell: Spell) -> bool:
    return not spell.is_widower


_term_insurance = _insurance(lambda case, year: year <= case.n)

MEANINGS: dict[str, Meaning] = {
    "v": lambda case: case.discount(1),
    "d": lambda case: 1 - case.discount(1),
    "a_certain": lambda case: sum(map(case.discount, range(case.n)), Fraction(0)),
    "k": lambda case: _pension("r")(replace(case, t=1)) - _pension("r")(case),
    "instalments": _pension("r", lambda case, date, _: date < 1),
    **{id: _chance(path) for id, path in CHANCES.items()},
    "pa_mid": lambda case: replace(case, t=2).chance("a", HALF),
    "p_half": _second_half("r"),
    "q_half": _second_half("rd.*"),
    "pa_half": _second_half("a"),
    "ix_half": _second_half("ai.*"),
    "qaa_half": _second_half("ad.*"),
    **{id: _pension(path) for id, path in PENSIONS.items()},
    **{id: _with_recovery(_pension(path)) for id, path in WITH_RECOVERY.items()},
    **{f"var_{id}": _variance(path) for id, path in PENSIONS.items()},
    **{f"a_{b}_temp": _pension(b, lambda case, date, _: date < case.n) for b in "riwg"},
    **{f"a_{b}_deferred": _deferred(b) for b in "riwg"},
    **{f"a_{b}_arrears": _pension(b, lambda case, date, _: date > 0) for b in "riwg"},
    **{f"a_{b}_growing": _pension(b, _growing) for b in "riwg"},
    **{f"Ia_{b}": _pension(b, lambda case, date, _: floor(date) + 1) for b in "riwg"},
    "a_aiA_growing": _pension("a[ir]", _growing),
    "I": _after("ai.*", "ai"),
    "H": _after("rd.*", "rdw"),
    "J": _after("ai.*", "aidw"),
    "W": _after("rdw.*", "rdw"),
    "S_y": _after("rd.*", "rdw"),
    "J_xy": _after("ai.*", "aidw"),
    "a_y": lambda case: _pension("y")(replace(case, x=case.y, is_couple=False)),
    "a_xy": _pension("g", _while_both_live),
    "a_r_xy": _pension("r", _while_both_live),
    "a_last_xy": _last_survivor,
    "npx": _survival("g"),
    "E": _endowment("g"),
    "A": _insurance(lambda case, year: 1),
    "var_A": lambda case: case.variance("g", on_death()),
    "IA": _insurance(lambda case, year: year),
    "A_term": _term_insurance,
    "A_endowment": lambda case: _term_insurance(case) + _endowment("g")(case),
    **{f"l{b}": _since_first_age(_survival(b)) for b in "riwga"},
    **{f"D_{b}".removesuffix("_g"): _commuted(_endowment(b)) for b in "riwga"},
    **{f"N_{b}".removesuffix("_g"): _commuted(_deferred(b)) for b in "riwga"},
    "N_ai": _commuted(_pension("ai", lambda case, _, spell: spell.start >= case.n)),
    "S": _higher_sum(1),
    "S_higher": lambda case: _higher_sum(case.n)(case),
    "C": _commuted(_insurance(lambda case, year: year == case.n + 1)),
    "M": _commuted(_insurance(lambda case, year: year > case.n)),
    "active_share": _since_first_age(lambda c: c.chance("a", c.n) / c.chance("ai?", c.n)),
    "pgw_implied": _since_first_age(_widowed_in_the_population),
    # The small tables are consistent, so each implied rate is the table's own.
    **{f"{column}_implied": _entry(column) for column in ("qg", "qaa", "ix", "qi")},
}
