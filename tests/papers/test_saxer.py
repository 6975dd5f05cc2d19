from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from support import basis_of, random_bases
from zinsfuss.api.core.quantities import valuation_of
from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.numeric.papers.calculator import column_of, with_columns
from zinsfuss.numeric.papers.changes import changed, first_order, gradient
from zinsfuss.verify.reference import Reference

RATE = Fraction(1, 25)
HAND = "age,qaa,ix,qi\n60,0.1,{},0.5\n61,0.1,0.2,1\n"


def by_method(run):
    return {row["method"]: row for row in run.rows}


def test_two_years_by_hand(cli, write):
    """At 0% a claim costs (1.5 + 1)/2 in the first year and 1/2 in the second."""
    old, new = write(HAND.format(0.1)), write(HAND.format(0.3), "new.csv")
    words = "saxer --age 60 --retirement-age 62 --rate 0 --format json --basis"
    rows = by_method(cli(words, old, "--new-basis", new))
    before = 0.1 * 1.25 + 0.8 * 0.2 * 0.5
    assert {method: row["value"] for method, row in rows.items()} == pytest.approx(
        {
            "old": before,
            "exact": 0.3 * 1.25 + 0.6 * 0.2 * 0.5,
            "I": before * (3 + 0.8) / 2,
            "II": before * (3 + 1) / 2,
            "first_order": before + 0.2 * (1.25 - 0.2 * 0.5),
        }
    )


@pytest.mark.parametrize("name", ["saxer_a_ai", "saxer_P", "A_term"])
def test_halving_a_change_quarters_the_error_of_first_order_and_halves_saxers(cli, write, name):
    basis, column = zf.load_basis(), "qg" if name == "A_term" else "ix"
    errors = []
    for size in (0.004, 0.002):
        rates = {
            a: float(basis.rate(column, a)) * (1 + size * (a - 40) / 25) for a in range(18, 70)
        }
        new = write(f"age,{column}\n" + "".join(f"{a},{q:.16f}\n" for a, q in rates.items()))
        rows = by_method(cli(f"saxer {name} --age 40 --rate 4% --format json --new-basis", new))
        errors.append({method: row["error"] for method, row in rows.items()})
    falls = {method: errors[0][method] / (errors[1][method] or 1) for method in errors[0]}
    assert falls["first_order"] == pytest.approx(4, rel=0.03)
    for method in ("III_1", "III_2") if name == "saxer_P" else ("I", "II"):
        assert falls[method] == pytest.approx(2, rel=0.03)


@pytest.mark.parametrize("words", ["", "A_term --term 5", "saxer_P --payments 12"])
def test_every_bound_holds_even_where_it_is_sharp(cli, words):
    rows = cli(f"saxer {words} --scale 1.5 --age 30,55,63,64 --rate 3% --format json").rows
    bounded = [row for row in rows if row["bound"] is not None]
    assert {row["method"] for row in bounded} >= {"first_order"}
    assert [row for row in bounded if abs(row["error"]) > row["bound"]] == []


def test_a_sharp_bound_holds_as_the_table_prints_it(cli):
    lines = cli("saxer --term 20 --scale 1.5 --age 38..45 --rate 4%").out.splitlines()[1:]
    bounded = [words for words in map(str.split, lines) if len(words) == 5]
    old = valuation_of("saxer_a_ai", "default-male", term=20)
    new = changed(old, COLUMNS["ix"], Fraction(3, 2))
    assert len(bounded) == 24
    for age, _, value, _, bound in bounded:
        exact = Fraction(str(Reference(30).value(new, int(age), RATE)))
        assert abs(Fraction(value) - exact) <= Fraction(bound)


@settings(max_examples=25)
@given(random_bases(), st.sampled_from(["qi", "qw", "ix", "qaa", "hx"]), st.integers(0, 9))
def test_the_bound_holds_on_any_table(basis, column, tenths):
    end = basis.ages.stop - 1
    old = valuation_of("a_aw + a_aiA", basis, retirement_age=end, payments=4)
    new = changed(old, COLUMNS[column], Fraction(tenths, 10))
    (found,) = first_order(old, new, [60], RATE)
    assert abs(Reference(30).value(new, 60, RATE) - found.first_order) <= found.error_bound + 1e-28


@pytest.mark.parametrize(
    ("quantity", "column", "entry"),
    [
        ("a_aw", "qw", 80),
        ("a_aw", "qi", 58),
        ("ahat_asiA", "sx", 62),
        ("A_moment", "qg", 90),
        ("sqrt(a_ai) * log(a_a) / a_aA", "ix", 57),
        ("bvg_a_iw(x, 3, j=2%, index_cap=65, widow_cap=62, widow_age=45, settlement=3)", "qi", 70),
    ],
)
def test_the_gradient_is_the_difference_quotient(quantity, column, entry):
    basis, step = zf.load_basis(), Fraction(1, 10**18)
    basis = with_columns(basis, has_children=basis.column("hx"))
    rates = basis.column(column)
    moved = [Fraction(rates.at(age)) + step * (age == entry) for age in rates.ages]
    bases = basis, with_columns(basis, **{column: column_of(rates.ages.start, moved)})
    before, after = (zf.precise_value(quantity, each, 55, RATE) for each in bases)
    slopes = gradient(valuation_of(quantity, basis), COLUMNS[column], 55, RATE)
    assert slopes[entry] == pytest.approx(float((after - before) * 10**18), rel=1e-10)


def test_the_gradient_takes_one_pass(monkeypatch):
    """Twice the ages, twice the arithmetic; the defining sums would take four times."""
    from zinsfuss.numeric.linearisation.gradient import _Recorded

    made = []
    monkeypatch.setattr(_Recorded, "__post_init__", lambda n: made.append(n.trace.append(n)))
    counts = []
    for ages in (600, 1200):
        made.clear()
        basis = basis_of(0, qg=[0.01] * ages + [1])
        assert len(gradient(valuation_of("Ia_g", basis), COLUMNS["qg"], 0, RATE)) == ages
        counts.append(len(made))
    assert counts[1] / counts[0] == pytest.approx(2, rel=0.01)


def test_first_order_is_the_gradient_times_the_change(cli, write):
    scale = write("age,all\n" + "".join(f"{age},0.01\n" for age in range(18, 121)))
    words = (
        f"a_rw --vary qw --age 70 --rate 4% --format json --improvement {scale} --base-year 2012"
    )
    slopes = cli(f"gradient {words} --birth-year 1950").rows
    assert all(row["derivative"] < 0 for row in slopes)
    words = "a_rw_xy --vary qy --age 70 --spouse-age 66 --rate 4% --format json"
    rows, basis = by_method(cli(f"saxer {words} --scale 90%")), zf.load_basis()
    slopes = cli(f"gradient {words}").rows
    change = sum(-0.1 * float(basis.rate("qy", r["age"])) * r["derivative"] for r in slopes)
    assert rows["first_order"]["value"] == pytest.approx(rows["old"]["value"] + change, rel=1e-12)


def test_an_old_rate_of_zero_is_refused(cli, write):
    words = "--age 60 --retirement-age 62 --rate 4% --basis"
    path = write(HAND.format(0))
    assert "the old ix is 0 at age 60" in cli(f"saxer --scale 2 {words}", path).error
    assert cli(f"gradient saxer_a_ai --vary ix {words}", path).status == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--scale 2 --age 65", "must be below the end of cover, 65"),
        ("--scale 2 --age 62 --retirement-age 60", "must be below the end of cover, 60"),
        ("--age 40", "either --scale or --new-basis"),
        ("--scale 2 --new-basis sult", "either --scale or --new-basis"),
        ("--new-basis sult", "has no column ix"),
        ("--scale -1", "negative"),
        ("--scale 100 --age 40", "ix + qaa is"),
        ("a_r --scale 2", "choose from: qr"),
        ("a_rw --vary yx --scale 2", "choose from"),
    ],
)
def test_bad_input(cli, words, cause):
    assert cause in cli(f"saxer {words} --rate 4%").error


def test_the_new_basis_has_a_column_of_its_own(cli, write):
    table = write("age,q men,q women\n64,0.5,0.25\n65,1,1\n")
    words = "saxer A_term --age 64 --rate 0% --format json --column men --basis"
    assert "say with --new-column" in cli(words, table, "--new-basis", table).error
    old, exact, *_ = cli(words, table, "--new-column", "women").rows
    assert (old["value"], exact["value"]) == (0.5, 0.25)
