"""`interpolate`. The expected figures come from sums in NumPy, and from a separate program."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from zinsfuss.numeric.balls import ball, ball_arithmetic
from zinsfuss.numeric.interest.sharp import program
from zinsfuss.numeric.interest.sharp.exchange import Simplex
from zinsfuss.numeric.interest.sharp.exponentials import ExponentialSum
from zinsfuss.numeric.interest.sharp.knowledge import Knowledge
from zinsfuss.numeric.interest.sharp.positivity import PositivityCheck

ENTITLEMENT = "2%=1.696807 3%=1.203996 5%=0.634391 --rate 4%"
ANNUITY = "2%=28.478473 3%=23.981892 5%=17.871873 --rate 4%"
REPORT = "3%=1076 3.5%=1000 4%=932 --rate 2%"


@pytest.mark.parametrize(
    ("words", "lower", "upper"),
    [
        (f"{ENTITLEMENT} --exact", "0.866443", "0.872614"),
        (f"{ENTITLEMENT} --exact --last-payment 120", "0.866443", "0.869836"),
        (f"6%=0.470988 {ENTITLEMENT} --exact --last-payment 120", "0.867349", "0.867716"),
        (f"{ANNUITY} --exact --last-payment 120", "20.52942", "20.61648"),
        (f"{ANNUITY} --exact --last-payment 120 --falling --continuous", "20.54217", "20.55298"),
        (f"{ANNUITY} --exact --last-payment 120 --falling", "20.54215", "20.55298"),
        (f"{ANNUITY} --exact --last-payment 120 --falling --payments 1", "20.54215", "20.54905"),
        (f"{REPORT} --last-payment 100", "1245.8", "1279.8"),
    ],
)
def test_the_bounds_of_a_linear_program_on_a_fine_grid(cli, words, lower, upper):
    (row,) = cli(f"interpolate {words} --format json").rows
    digits = len(lower.partition(".")[2])
    assert (f"{row['lower']:.{digits}f}", f"{row['upper']:.{digits}f}") == (lower, upper)
    assert row["lower"] <= row["value"] <= row["upper"]


def test_the_estimate_is_the_polynomial_of_the_logarithm(cli):
    for more, expected in (("", 0.867479), ("6%=0.470988", 0.867389)):
        (row,) = cli(f"interpolate {more} {ENTITLEMENT} --format json").rows
        assert row["value"] == pytest.approx(expected, abs=5e-7)


def test_the_estimate_from_a_duration_and_a_convexity():
    found = zf.interpolate(
        {0.03: 100}, 0.04, duration={0.03: 12}, macaulay_convexity={0.03: 200}, exact=True
    )
    step = np.log(1.04 / 1.03)
    assert found.value[0] == pytest.approx(100 * np.exp(-12 * step + (200 - 144) * step**2 / 2))
    assert found.lower[0] == pytest.approx(100 * np.exp(-12 * step), rel=1e-11)


@pytest.mark.parametrize("flag", ["--mean harmonic", "--like a_r", "--k1 0.5465"])
def test_lahs_value_is_kept_but_called_impossible(cli, flag):
    run = cli(f"interpolate {ENTITLEMENT} {flag} --format json")
    assert run.rows[0]["value"] == pytest.approx(0.886433, abs=1e-5)
    assert "impossible" in run.err


def test_the_usual_estimate_from_two_values_stays_within_the_bounds(cli):
    (row,) = cli("interpolate 2%=10.000 5%=9.999 --rate 1% --last-payment 1 --format json").rows
    assert row["lower"] <= row["value"] <= row["upper"]


def test_where_there_is_no_upper_bound_the_advice_gives_one(cli):
    run = cli(f"interpolate {REPORT} --format json")
    assert run.rows[0]["upper"] is None
    for flag, value in (("--last-payment", "100"), ("--falling", ""), ("duration", "2%=16")):
        assert flag in run.err
        (row,) = cli(f"interpolate {REPORT} --{flag.lstrip('-')} {value} --format json").rows
        assert row["upper"] > row["lower"]


@pytest.mark.parametrize("dates", [1, 12])
@pytest.mark.parametrize("known", [[0.02, 0.03, 0.05], [0.01, 0.02, 0.03, 0.05]])
def test_falling_alone_covers_an_annuity_certain_in_advance(known, dates):
    """No falling stream has its four values, and none with its three values reaches the fourth."""

    def value(rate):
        return ((1 + rate) ** -(np.arange(10 * dates) / dates)).sum()

    found = zf.interpolate({rate: value(rate) for rate in known}, 0.04, falling=True)
    assert found.lower[0] <= value(0.04) <= found.upper[0]


def test_a_whole_float_has_no_decimal():
    found = zf.interpolate({0.03: 1076.0, 0.04: "932.0"}, [0.03, 0.04])
    assert found.upper - found.lower == pytest.approx([1, 0.1])


def test_a_rounding_that_is_given():
    found = zf.interpolate(["3%=1076±2", "4%=932+-0"], [0.03, 0.04])
    assert [*found.lower, *found.upper] == pytest.approx([1074, 932, 1078, 932], rel=1e-11)


def test_the_band_is_drawn_through_the_known_values():
    above, _ = zf.interpolate({0.03: 1076, 0.035: 1000, 0.04: 932}, 0.02).figure().axes
    lower, known = above.lines[1].get_xydata(), above.lines[-1].get_xydata()
    assert lower[0] == pytest.approx([2, 1245.8], abs=0.05)
    assert known.tolist() == [[3, 1076], [3.5, 1000], [4, 932]]


NODES, WEIGHTS = np.polynomial.legendre.leggauss(40)


def single_payments(rows):
    """The times and the logarithms of the amounts. A stream becomes Gauss's rule on short spans."""
    times, logarithms = [], []
    for row in rows:
        until, dates, shares = row.get("until"), row.get("payments"), [1.0]
        if until is None:
            when = [row["time"]]
        elif dates:
            when = np.arange(round(until * dates) + 1) / dates
            shares = np.ones(len(when))
        else:
            spans = int(until / 50) + 1
            when = ((np.arange(spans)[:, None] + (NODES + 1) / 2) * until / spans).ravel()
            shares = np.tile(WEIGHTS, spans) * until / spans / 2
        times += [*when]
        logarithms += [*(float(Decimal(row["amount"]).ln()) + np.log(shares))]
    return np.array(times), np.array(logarithms)


def figures_of(times, logarithms, rate):
    worth = np.exp(logarithms - times * np.log1p(rate))
    mean, square = worth @ times / worth.sum(), worth @ times**2 / worth.sum()
    return {
        "known": worth.sum(),
        "duration": mean,
        "modified_duration": mean / (1 + rate),
        "macaulay_convexity": square,
        "convexity": (square + mean) / (1 + rate) ** 2,
    }


def check_random_payments(seed):
    random = np.random.default_rng(seed)
    falling, dates = random.random() < 0.3, [None, None, 1, 12][random.integers(4)]
    count = random.choice([1, 2, 3, 10, 60])
    ends = random.uniform(0, random.choice([5, 40, 110]), count) * (random.random(count) < 0.9)
    ends = np.floor(ends * dates) / dates if dates else ends
    amounts = random.lognormal(0, 2, count) + 0.1
    rows = [
        {"time": 0, "until": end or None, "payments": dates, "amount": amount}
        if falling
        else {"time": end, "amount": amount}
        for end, amount in zip(ends, amounts, strict=True)
    ]
    true = single_payments(rows)
    last = np.ceil(ends.max() + random.choice([1e-9, 30])) if random.random() < 0.5 else None
    digits, grid = random.choice([3, 5, 8, 12]), np.arange(-4, 41) / 400
    counts = dict.fromkeys(figures_of(*true, 0), 0) | {"known": random.choice([2, 3, 4, 6, 20])}
    counts |= {name: random.choice([0] * 5 + [1, 2]) for name in counts if name != "known"}
    figures = {
        name: {
            float(rate): f"{figures_of(*true, rate)[name]:.{digits}e}".replace("e+00", "")
            for rate in random.choice(grid, count, replace=False)
        }
        for name, count in counts.items()
    }
    rate = round(random.uniform(-0.02, 0.12), 4)
    dates = dates if random.random() < 0.5 else None

    found = zf.interpolate(rate=rate, last_payment=last, falling=falling, payments=dates, **figures)
    lower, upper = found.lower[0], np.nan_to_num(found.upper[0], nan=np.inf)
    assert lower <= figures_of(*true, rate)["known"] <= upper
    assert lower <= found.value[0] <= upper
    width, extremes = upper - lower if upper < np.inf else lower / 10, found.extremes.rows()
    for name, bound in (("lower", lower), ("upper", upper))[: 1 + (upper < np.inf)]:
        payments = single_payments([row for row in extremes if row["bound"] == name])
        assert abs(figures_of(*payments, rate)["known"] - bound) <= width / 100
        assert last is None or payments[0].max() <= last
        for measure, by_rate in figures.items():
            for at, text in by_rate.items():
                half = 10.0 ** Decimal(text).as_tuple().exponent / 2
                miss = abs(figures_of(*payments, at)[measure] - float(text))
                assert miss <= half + 1e-11 * max(float(text), 1)


@settings(max_examples=20, deadline=None)
@given(st.integers(0, 10**6))
def test_random_payments_lie_within_bounds_that_other_payments_reach(seed):
    check_random_payments(seed)


def test_twenty_doubles_taken_as_exact_are_not_refused():
    f, rates = zf.lambdify("a_g", "sult"), np.arange(1, 21) / 200
    found = zf.interpolate(dict(zip(rates, f(40, rates), strict=True)), 0.042, exact=True)
    assert found.lower[0] <= f(40, 0.042) <= found.upper[0] < found.lower[0] + 1e-10
    shown = found.text().split()[-2:]
    assert [*map(float, shown)] == [found.lower[0], found.upper[0]]


def test_a_bound_does_not_rest_on_the_proposals(cli, monkeypatch):
    """With wrong prices from the solver, and no times from HiGHS, it only gets wider."""
    prices = Simplex.prices
    monkeypatch.setattr(program, "proposed_times", lambda *_: [])
    monkeypatch.setattr(Simplex, "prices", lambda *a: [(y * 1.001).mid() for y in prices(*a)])
    run = cli(f"interpolate {ENTITLEMENT} --format json")
    assert run.rows[0]["lower"] < 0.866443 < 0.872614 < run.rows[0]["upper"]
    assert "wider than they need be" in run.err


@pytest.mark.parametrize("time", [Fraction(1, 1000), Fraction(373, 10), Fraction(10**6 + 1, 3)])
@pytest.mark.parametrize("depth", [1e-30, -1e-30])
def test_the_check_finds_a_dip_that_no_grid_would(time, depth):
    """((t − time)² − depth)·vᵗ is negative for 2e-15 years, or never."""
    with ball_arithmetic():
        rate = Fraction(3, 100)
        square = [ball(time) ** 2 - depth, -2 * ball(time), arb(1)]
        function = ExponentialSum.discounted(rate, square)
        margin = ExponentialSum.discounted(rate, [arb(1e-40)])
        dips = PositivityCheck(Knowledge(())).dips(function, margin)
    assert [*{round(float(each / time), 6) for each in dips}] == ([1] if depth > 0 else [])


def test_the_check_follows_the_tail():
    """(1 + 2%)⁻ᵗ is below 1e-9·(1 + 1.99%)⁻ᵗ only after 211,000 years."""
    with ball_arithmetic():
        function = ExponentialSum.discounted(Fraction(2, 100), [arb(1)])
        function.update(ExponentialSum.discounted(Fraction(199, 10**4), [arb(-1e-9)]))
        margin = ExponentialSum.discounted(Fraction(199, 10**4), [arb(1e-20)])
        assert min(PositivityCheck(Knowledge(())).dips(function, margin)) > 211_000
        assert PositivityCheck(Knowledge((), Fraction(211_000))).dips(function, margin) == []


def test_lahs_value_is_exact_for_a_hyperbola(cli):
    (row,) = cli(
        "interpolate 0%=12 10%=6 20%=4 --rate 30% --exact --mean harmonic --format json"
    ).rows
    assert row["value"] == pytest.approx(3)
    (row,) = cli("interpolate 0%=12 20%=4 --k1 1 --rate 10% --format json").rows
    assert row["value"] == pytest.approx(6)


@pytest.mark.parametrize("known", [[0.02, 0.05], [-0.01, 0.03, 0.04]])
def test_the_bounds_of_a_rounded_table_hold(cli, known):
    f, rates = zf.lambdify("a_aiA"), np.arange(-3, 9) / 100
    values = " ".join(f"{rate}={f(30, rate):.3f}" for rate in known)
    run = cli(f"interpolate {values} --rate -3%..8% --format json")
    for row, value in zip(run.rows, f(30, rates), strict=True):
        assert row["lower"] <= value <= (row["upper"] or np.inf)
    assert ("default-male" in run.err) == (len(known) == 2)


def test_past_a_pole_only_the_bounds_are_left(cli):
    run = cli("interpolate 50%=10.0 60%=5.0 --k1 1 --rate 3% --format json")
    assert (run.rows[0]["value"], run.rows[0]["lower"] > 10, "pole" in run.err) == (
        None,
        True,
        True,
    )


def test_a_single_payment_reaches_the_bounds(cli):
    (row,) = cli("interpolate 0=64 100%=16 300%=4 --rate 60% --exact --format json").rows
    assert row["lower"] <= 25 <= row["upper"] < row["lower"] + 1e-9


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ("3%=10.0", "one value does not say"),
        ("3%=10.0 4%=11.0", "fall with the rate"),
        ("2%=12.0 3%=11.9 4%=10.0", "convex"),
        ("3=10.0 4=9.0", "ambiguous"),
        ("3% 4%", "RATE=VALUE"),
        ("3%=10.0 3%=10.1", "different rate"),
        ("3%=0.0 4%=0.0", "above 0"),
        ("3%=10.0 --duration 3%=-1", "negative"),
        ("3%=10.0 --duration 3%=9 --k1 0.8", "needs two values"),
        ("3%=10.0 4%=9.0 --last-payment 0", "above 0"),
        ("3%=10.0 4%=9.0 --payments 0", "whole number"),
        ("3%=10.0 4%=9.0 --falling --payments 1 --continuous", "either"),
        (" ".join(f"{n}%={100 - n}" for n in range(21)), "no more than 20"),
        ("3%=10.0 --duration 3%=10.0 --last-payment 5", "5 years have the duration 3%=10.0"),
        ("2%=1.697 5%=0.634 --falling", "never rise have 2%=1.697 and 5%=0.634"),
        (
            "3%=10.0 4%=9.1 --duration 3%=10.0 --macaulay-convexity 3%=90",
            "have the duration 3%=10.0 and the Macaulay convexity 3%=90",
        ),
        (
            "1%=20.0 2%=17.00 3%=15.9 4%=13.00 6%=10.2 --last-payment 100",
            "no payments have 2%=17.00, 3%=15.9 and 4%=13.00:",
        ),
    ],
)
def test_interpolation_refusals(cli, known, cause):
    assert cause in cli(f"interpolate {known} --rate 3.5%").error
