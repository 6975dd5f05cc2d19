"""A fund's projection on a basis with an improvement scale."""

import numpy as np
import pytest

import zinsfuss as zf
from support import basis_of
from zinsfuss.tables.errors import MissingRate
from zinsfuss.tables.improvement import Improved

DEATHS = dict.fromkeys(("qi", "qr", "qw"), (*[0.3] * 7, 1))
OTHERS = {"qaa": [0.1] * 8, "ix": [0.2] * 8, "sx": [0.1] * 8, "hx": [0.8] * 8}
TABLE = basis_of(60, **DEATHS, **OTHERS, yx=[60, 60, 60, 61, 62, 63, 64, 65])
FUND = {"rate": 0.04, "widow": 0.6, "retirement_age": 63, "turnover": True}
MEMBERS = {
    "sex": ["m"] * 4,
    "age": [61, 62, 65, 63],
    "entry_age": [60] * 4,
    "status": ["active", "invalid", "retired", "vested"],
    "pension": [1, 2, 3, 4],
}


def improved(share):
    return zf.load_basis(TABLE, improvement=dict.fromkeys(range(60, 68), share), base_year=2020)


def test_a_closed_funds_payments_are_worth_its_benefits():
    fund = {"members": MEMBERS, "year": 2022, **FUND}
    found = zf.project(improved(0.1), closed=True, years=16, **fund)
    benefits = zf.reserve(improved(0.1), **fund).benefits.sum()
    assert found.payments @ 1.04 ** -np.arange(17) == pytest.approx(benefits, rel=1e-13)
    assert found.benefits[0] == pytest.approx(benefits, rel=1e-13)


def test_each_years_entrants_are_a_generation_of_their_own():
    fund = {"entry_age": 60, **FUND}
    found = zf.project(improved(0.1), size=1000, year=2022, years=6, **fund)
    cohorts = [
        zf.project(improved(0.1), size=1, year=2022 + k, years=6, closed=True, **fund)
        for k in range(7)
    ]
    sizes = [1000, *found.entrants[1:]]
    assert sizes[1] == pytest.approx(1000 * (1 - (0.8 - 0.081) * (1 - 0.1 / (1 - 0.281 / 2))))
    for name in ("employees", "pensioners", "vested_widows", "reserves"):
        expected = sum(sizes[k] * cohorts[k][name][6 - k] for k in range(7))
        assert found[name][6] == pytest.approx(expected, rel=1e-13)


def test_a_generation_is_valued_alone_if_others_lack_their_rates(monkeypatch):
    fund = {"members": MEMBERS, "year": 2022, "closed": True, "years": 3, **FUND}
    together, at, refused = zf.project(improved(0.1), **fund).reserves, Improved.at, []

    def only_from_2021_on(rates, age, birth_year=None):
        if birth_year is not None and birth_year + age < 2021:
            refused.append(birth_year)
            raise MissingRate("no rate for that year")
        return at(rates, age, birth_year)

    monkeypatch.setattr(Improved, "at", only_from_2021_on)
    assert zf.project(improved(0.1), **fund).reserves == pytest.approx(together, rel=1e-13)
    assert refused


@pytest.mark.parametrize("mature", [False, True])
def test_a_scale_of_0_changes_nothing(mature):
    fund = {"size": 100, "entry_ages": {60: 0.5, 61: 0.5}, "years": 9, "mature": mature, **FUND}
    found, expected = zf.project(improved(0), year=2022, **fund), zf.project(TABLE, **fund)
    for name in expected.columns:
        assert found[name] == pytest.approx(expected[name], rel=1e-12)


def test_the_simulations_mean_is_the_expected_course():
    fund = {"size": 500, "entry_age": 60, "year": 2022, "years": 9, "runs": 200, **FUND}
    found = zf.project(improved(0.15), **fund)
    is_linear = found.measure != "burden"
    off = abs(found["mean"] - found.deterministic) - 4.5 * found.standard_error
    assert (off[is_linear] < 0.02).all()


def test_refusals():
    with pytest.raises(zf.FormulaError, match="give `year`"):
        zf.project(improved(0.1), size=1, entry_age=60)
    with pytest.raises(zf.FormulaError, match="no steady state, since each generation"):
        zf.steady_state(improved(0.1), size=1, entry_age=60, year=2022)
