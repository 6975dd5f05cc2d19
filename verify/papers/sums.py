"""The papers' formulas against their sums, written out a second time in plain arithmetic.

The table is short and rough: spouses' ages jump, and every age limit falls inside it.
"""

from collections.abc import Callable, Iterator
from functools import partial
from math import floor, prod, sqrt
from random import Random

from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.formulas.core.columns import OPTIONAL
from zinsfuss.formulas.core.nodes import formulas_in
from zinsfuss.numeric.papers.calculator import Calculator, column_of
from zinsfuss.tables.basis import Basis
from zinsfuss.verify.results import Check, CheckResult, Finding

FIRST, LAST, RATE, TOLERANCE = 40, 52, 0.1, 1e-12
V = 1 / (1 + RATE)
# From 50, a waiting time reaches the table's last age.
AGES = (40, 41, 43, 45, 46, 50)
PARAMETERS = (
    {"n": 3, "j": 0.07, "s": 0.03, "z": 47, "index_cap": 47, "widow_cap": 48, "widow_age": 45}
    | {"settlement": 2.5, "widow_share": 0.6, "orphan_share": 0.2, "orphan_end": 9}
    | {"entry_age": 40, "entry_savings": 30, "savings_rate": 0.02, "conversion": 0.07}
    | {"wage": 100, "career_rise": 0.05, "career_end": 44, "new_age": 44, "wage_rise": 30}
    | {"pension_percent": 70, "premium_percent": 9, "fund_scale": 5, "fund_size": 20}
)


def _table() -> dict[str, dict[int, float]]:
    random, ages = Random(1), range(FIRST, LAST + 1)
    shares = ["qaa", "ix", "qi", "qw", "qg", "hx", *(column.id for column in OPTIONAL)]
    table = {name: {age: random.randint(5, 35) / 100 for age in ages} for name in shares}
    for name in ("qi", "qw", "qg"):
        table[name][LAST] = 1
    table["zx"] = {age: round((age - FIRST) * 1.3, 1) for age in ages}
    table["yx"] = dict(zip(ages, (41, 42, 40, 44, 45, 45, 47, 48, 50, 49, 51, 51, 52), strict=True))
    return table


_TABLE = _table()


def _stays(age: int, years: int, *exits: str) -> float:
    return prod(1 - sum(_TABLE[name][a] for name in exits) for a in range(age, age + years))


def _between(value: Callable[[int], float], age: float) -> float:
    below, part = floor(age), age % 1
    return (1 - part) * value(below) + (part * value(below + 1) if part else 0)


def _mid_year(column: str, age: int) -> float:
    return (_TABLE[column][age] + _TABLE[column][min(age + 1, LAST)]) / 2


def _saxer(x: int) -> dict[str, float]:
    def annuity(age: int, end: int, *exits: str) -> float:
        return sum(V**k * _stays(age, k, *exits) for k in range(end - age))

    def entitlement(rates: str, *exits: str) -> float:
        pension = partial(_between, lambda age: annuity(age, x + 3, "qi"))
        claims = [_stays(x, k, *exits) * _TABLE[rates][x + k] for k in range(3)]
        return sum(z * V ** (k + 0.5) * pension(x + k + 0.5) for k, z in enumerate(claims))

    def ratios(column: str) -> tuple[float, float, float]:
        old, new = ([_TABLE[name][x + k] for k in range(3)] for name in (column, f"{column}_new"))
        rho = [after / before for before, after in zip(old, new, strict=True)]
        kappa = [1 + sum(old[:k]) - sum(new[:k]) for k in range(3)]
        return sum(kappa[k] * rho[k] for k in range(3)) / 3, sum(rho) / 3, rho[0]

    old, new = entitlement("ix", "ix", "qaa"), entitlement("ix_new", "ix_new", "qaa")
    premium = old / annuity(x, x + 3, "ix", "qaa")
    premiums = ("saxer_III_1", "saxer_III_2", "saxer_heubeck_fischer")
    return {
        "saxer_Q": new / old,
        "saxer_P_jakob": entitlement("ix", "qg") / annuity(x, x + 3, "qg"),
        **{id: premium * ratio for id, ratio in zip(premiums, ratios("ix"), strict=True)},
        **dict(zip(("saxer_term_I", "saxer_term_II"), ratios("qg"), strict=False)),
    }


def _thalmann(x: int) -> dict[str, float]:
    alive = {age: _stays(40, age - 40, "ix", "qaa") for age in range(40, 47)}

    def years_at_work(age: int, ages: range) -> float:
        return sum(V ** (a - age) * _stays(age, a - age, "ix", "qaa") for a in ages if a >= age)

    def change(age: int, wage: float) -> float:
        return 0.79 * wage * years_at_work(age, range(44, 47))

    return {
        "thalmann_I": change(x, 100),
        "thalmann_II": sum(5 * alive[age] * change(age, 100) for age in alive),
        "thalmann_III": sum(5 * alive[a] * change(a, min(70 + 10 * (a - 40), 100)) for a in alive),
        "thalmann_scale": 20 / sum(alive.values()),
        "thalmann_payroll": 5 * _stays(40, x - 40, "ix", "qaa") * min(70 + 10 * (x - 40), 100),
        "thalmann_IV": change(40, 100) / years_at_work(40, range(40, 44)),
    }


def _indexed(age: int, wait: int, cap: int, end: int, *exits: str) -> float:
    def discounted(k: int) -> float:
        return V ** (k - age) * _stays(age, k - age, *exits)

    return sum(
        (13 * discounted(k) + 11 * discounted(k + 1)) / 24 * _index(k, age, wait, cap)
        for k in range(age, end)
    )


def _index(reached: int, age: int, wait: int, cap: int) -> float:
    return 1.07 ** max(0, min(reached, cap) - age - (wait - 1))


def _claim_or_not(age: int, her_age: float, wait: int) -> float:
    claim = _TABLE["has_children"][age] if her_age < 45 else 1
    pension = _between(lambda y: _indexed(y, wait, 48, LAST + 1, "qw"), her_age)
    return claim * pension + 2.5 * (1 - claim)


def _widow(age: int, wait: int) -> float:
    return _mid_year("hx", age) * _claim_or_not(age, _mid_year("yx", age), wait)


def _invalid_widow(x: int) -> float:
    deaths = {k: _stays(x, k - x, "qi") * _TABLE["qi"][k] for k in range(x, LAST + 1)}
    return sum(
        V ** (k - x + 0.5) * dies * _index(k, x, 3, 47) * _widow(k, max(1, 3 - (k - x)))
        for k, dies in deaths.items()
    )


def _partial_rates(age: int) -> tuple[float, float]:
    invalid = dies = 0.0
    for _ in range(60):
        invalid = _TABLE["ix"][age] / (1 - dies / 2)
        dies = _TABLE["qaa"][age] / (1 - invalid / 2)
    return invalid, dies


def _deprez(x: int) -> dict[str, float]:
    credit, savings = _TABLE["credit_rate"], 30.0
    salary = {a: 100 * (1 + 0.05 * (min(a, 44) - 40)) * 1.03 ** (a - 40) for a in range(40, x + 1)}
    for age in range(40, x):
        savings = savings * 1.02 + credit[age] * salary[age]
    savings *= sqrt(1.02)
    pension = 0.07 * (savings + salary[x] * (sum(credit[a] for a in range(x, 47)) + credit[47] / 2))
    savings += credit[x] * salary[x] / 2

    orphan = _between(lambda age: _indexed(age, 3, 9, 9), _mid_year("zx", x))
    children = 0.2 * _mid_year("kx", x) * orphan
    invalid = _between(lambda age: _indexed(age, 3, 47, LAST + 1, "qi"), x + 0.5)
    on_invalidity = invalid + 0.6 * _between(_invalid_widow, x + 0.5) + children
    becomes_invalid, dies = _partial_rates(x)
    return {
        "bvg_a_iw": _invalid_widow(x),
        "bvg_widow_last": _TABLE["hx"][x] * _claim_or_not(x, _TABLE["yx"][x], 3),
        "bvg_death_premium": dies * sqrt(V) * (pension * (0.6 * _widow(x, 3) + children) - savings),
        "bvg_invalidity_premium": becomes_invalid * sqrt(V) * (pension * on_invalidity - savings),
    }


def _findings(sums: Callable[[int], dict[str, float]]) -> Iterator[Finding]:
    columns = {name: column_of(FIRST, rates.values()) for name, rates in _TABLE.items()}
    calculator, expected = Calculator(Basis("rough", columns), RATE, PARAMETERS), [*map(sums, AGES)]
    for id in expected[0]:
        values = calculator.by_age(catalogue()[id], AGES).tolist()
        for age, value, right in zip(AGES, values, (each[id] for each in expected), strict=True):
            error = abs(value - right) / (abs(right) or 1)
            failure = f"{id} at age {age} is {value:.12g}, but the plain sum is {right:.12g}"
            yield Finding(error, "" if error <= TOLERANCE else failure)


def _check(topic: str, sums: Callable[[int], dict[str, float]]) -> Check:
    def run() -> CheckResult:
        return CheckResult.of(
            _findings(sums), "against the paper's sums, written out on a short table"
        )

    rests_on = formulas_in(*map(catalogue().get, sums(FIRST)))
    return Check.on_own_table(f"{topic}_sums", topic, run, rests_on)


plain_sums = [_check("saxer", _saxer), _check("thalmann", _thalmann), _check("deprez", _deprez)]
