"""Values on a curve to many digits. `test_curve_values.py` also has them against sums by hand."""

import csv
from fractions import Fraction

import mpmath
import pytest
from curves.by_hand import BASIS, CURVE, ByHand
from sympy import Max, Symbol

import zinsfuss as zf
from support import DATA
from zinsfuss.formulas import A, a_certain, a_g, a_r, qg, qi, v, x, z

SHORT = zf.load_basis({60: 0.25, 61: 0.5, 62: 0.125, 63: 1})
STEEP = zf.load_curve({1: 0.01, 3: 0.07})
FLAT = zf.load_curve({1: 0.03, 10: 0.03})


def digits_in_common(found, right):
    with mpmath.workdps(60):
        return -mpmath.log10(abs(mpmath.mpf(found) / mpmath.mpmathify(right) - 1) + 1e-59)


def test_the_reference_premium(cli, write):
    with (DATA / "models.csv").open(encoding="utf-8") as file:
        (right,) = (row["value"] for row in csv.DictReader(file) if row["id"] == "spot_premium")
    quantity, curve = "A_endowment(x,n)/a_g_temp(x,n)", zf.load_curve({1: 0.02, 10: 0.038})
    assert mpmath.nstr(zf.precise_value(quantity, "sult", 50, curve, n=10), 25) == right
    words = f"value {quantity} --basis sult --age 50 --term 10 --digits 25 --spot-curve"
    assert right in cli(words, write("maturity,rate\n1,2%\n10,3.8%\n")).out


def later_reserve(shift=0):
    """At 61, under the premium of 60, in fractions."""
    spots = [0, Fraction("0.01"), Fraction("0.04"), Fraction("0.07"), Fraction("0.07")]
    today = [(1 + spot + shift) ** -year for year, spot in enumerate(spots)]
    alive = [1, Fraction(3, 4), Fraction(3, 8), Fraction(21, 64), 0]

    def values(start):
        years, worth = range(start, 4), alive[start] * today[start]
        insurance = sum((alive[k] - alive[k + 1]) * today[k + 1] for k in years)
        return insurance / worth, sum(alive[k] * today[k] for k in years) / worth

    (first, annuity), (later, annuity_then) = values(0), values(1)
    return later - first / annuity * annuity_then


def test_a_later_reserve_and_its_derivatives_against_fractions():
    quantity, h = "A(x + 1) - A(x)/a_g(x)*a_g(x + 1)", Fraction(1, 10**25)
    down, at, up = map(later_reserve, (-h, Fraction(0), h))
    for order, right in enumerate([at, (up - down) / (2 * h), (up - 2 * at + down) / h**2]):
        found = zf.precise_value(quantity, SHORT, 60, STEEP, derivative=order, digits=40)
        assert digits_in_common(found, right) > 40


@pytest.mark.parametrize("convention", ["mixed", "compound", "woolhouse2", "woolhouse3"])
def test_payments_within_the_year(convention):
    quantity = "(a_aiA(x, t=t) + a_r_growing(x, t=t) + A_moment(x) + A_midyear(x))/a_a(x, t=t)"
    options = {"payments": 3, "convention": convention, "growth": 0.01, "retirement_age": 65}
    on_flat, at_rate, on_curve = (
        zf.precise_value(quantity, BASIS, 63, rate, **options) for rate in (FLAT, 0.03, CURVE)
    )
    assert digits_in_common(on_flat, at_rate) > 30
    assert zf.lambdify(quantity, **options)(63, CURVE) == pytest.approx(float(on_curve), rel=1e-12)


def test_values_within_a_recursion():
    h, stays = ByHand(), 1 - qg(x)
    single = zf.model("single", {("alive", "dead"): qg(x)})
    by_hand = {
        zf.present_value("option", stays=stays, until=z, final=Max(a_r(z), 9)): (
            h.endowment(40, 25) * max(h.annuity(65, 25, column="qr"), 9)
        ),
        single.present_value("tariffs", pays={"alive": A(x) / a_g(x)}, until=43)["alive"]: sum(
            h.insurance(40 + k, k) / h.annuity(40 + k, k) * h.endowment(40, k) for k in range(3)
        ),
        zf.present_value("income", stays=stays, pays=v * qg(x) * a_certain(10)): h.insurance(
            40, pays=lambda date: h.certain(10, date)
        ),
    }
    for quantity, right in by_hand.items():
        found = zf.precise_value(quantity, BASIS, 40, CURVE, digits=15)
        assert float(found) == pytest.approx(right, rel=1e-12)


def test_the_fast_path_on_other_kinds_of_value():
    moves = {("well", "ill"): 0.1, ("ill", "well"): 0.3, ("ill", "dead"): qi(x)}
    cover = zf.model("care", moves).present_value("c", pays={("well", "ill"): 1}, until=z)
    rise = Symbol("rise", real=True)
    rising = zf.present_value("rising", stays=(1 + rise) * (1 - qg(x)), pays=1)
    for quantity in (
        cover["well"](x) / cover["ill"](x + 2),
        rising(x).diff(rise).subs(rise, 0.01),
        a_g(x).diff(qg(61)),
        "a_aw(x) + N(x + 1)/D(x)",
    ):
        precise = zf.precise_value(quantity, BASIS, 60, CURVE, digits=15)
        assert zf.lambdify(quantity)(60, CURVE) == pytest.approx(float(precise), rel=1e-12)


def test_payments_before_today_get_a_warning():
    with pytest.warns(zf.ReadingWarning, match="before today"):
        assert float(zf.precise_value("(1 + i)^3", SHORT, 60, STEEP)) == pytest.approx(1.01**3)
