import math
import pickle
import subprocess
import sys
from decimal import Decimal, localcontext

import mpmath
import pytest
import sympy
from sympy import Rational, exp

import zinsfuss as zf
from zinsfuss.formulas import x

mp = mpmath.MPContext()
mp.dps = 140
N = mp.mpf
KINK = mp.log(N(100) / 3) / mp.log(N("1.07"))
LOGISTIC = "force:1e-5*1.1^x/(1+1e-5*1.1^x)"


def floored_gompertz(age):
    later = max(age, KINK)
    return min(age, KINK) / 100 + N("0.0003") * N("1.07") ** later / mp.log(N("1.07"))


# Each law with an integral of its force, derived by hand.
INTEGRALS = {
    "demoivre:w=100": lambda a: -mp.log(100 - a),
    "weibull:k=2e-13,n=6.5": lambda a: N("2e-13") * a ** N("7.5") / N("7.5"),
    "weibull:0.01,-0.5": lambda a: mp.sqrt(a) / 50,
    "weibull:shape=sqrt(50),scale=85": lambda a: (a / 85) ** mp.sqrt(50),
    "constant:mu=log(1.02)": lambda a: a * mp.log(N("1.02")),
    "constant:1e-30": lambda a: a * N("1e-30"),
    "gompertz:B=10^-4.272,c=exp(0.07)": (
        lambda a: 10 ** N("-4.272") * mp.exp(a * 7 / 100) * 100 / 7
    ),
    "makeham:max(1/3000,0),5e-5,10^(1/25)": lambda a: a / 3000 + 10 ** (a / 25) / 800 / mp.ln10,
    "force:0.0005+10^(0.0381*x-4.2725)": (
        lambda a: a / 2000 + 10 ** (N("0.0381") * a - N("4.2725")) / N("0.0381") / mp.ln10
    ),
    "force:0.5/(100-x)": lambda a: -mp.log(100 - a) / 2,
    "force:0.01+1/(100-x)^2": lambda a: a / 100 + 1 / (100 - a),
    "force:0.01/sqrt(x)": lambda a: mp.sqrt(a) / 50,
    "force:x/(10000-x^2)": lambda a: -mp.log(10000 - a * a) / 2,
    "force:sqrt(x)*(1+x)/1e4": lambda a: (a ** N(1.5) / N(1.5) + a ** N(2.5) / N(2.5)) / 10**4,
    "force:max(0.01,0.0003*1.07^x),ages=0..110": floored_gompertz,
    "force:exp(x^2/1000-9)": lambda a: mp.sqrt(250 * mp.pi) * mp.erfi(a / mp.sqrt(1000)) / mp.e**9,
    "force:sqrt(x)*exp(-x/50)/100,ages=0..110": (
        lambda a: mp.gammainc(1.5, 0, a / 50) * mp.sqrt(50) / 2
    ),
    "force:1/(10000-x^2)+1/(100-x)": lambda a: mp.atanh(a / 100) / 100 - mp.log(100 - a),
    LOGISTIC: lambda a: mp.log(1 + N("1.1") ** a / 10**5) / mp.log(N("1.1")),
}


def law_of(source):
    return zf.load_basis(source).column("qg").law


@pytest.mark.parametrize("digits", [28, 100])
@pytest.mark.parametrize("law", INTEGRALS)
def test_rates_have_all_their_digits(law, digits):
    basis, integral = zf.load_basis(law), INTEGRALS[law]
    for age in (0, 51, 98):
        with localcontext(prec=digits):
            rate = N(str(basis.rate("qg", age)))
        expected = -mp.expm1(integral(N(age)) - integral(N(age + 1)))
        assert abs(rate / expected - 1) < N(10) ** (1 - digits)


@pytest.mark.parametrize("source", INTEGRALS)
def test_force_and_survival_hold_at_exact_ages(source):
    law, integral = pickle.loads(pickle.dumps(law_of(source))), INTEGRALS[source]
    assert {law} == {law_of(source)}
    assert law.force.free_symbols <= {x}
    assert not law.force.atoms(sympy.Float)
    force = law.force.xreplace({x: Rational(121, 2)})
    assert float(force) == pytest.approx(float(mp.diff(integral, N(60.5))), rel=1e-13, abs=0)
    chance = law.survival(Rational(121, 2), Rational(281, 4)).evalf()
    assert float(chance) == pytest.approx(float(mp.exp(integral(N(60.5)) - integral(N(70.25)))))


def test_survival_is_in_closed_form_where_a_rule_fits():
    a, b = sympy.symbols("a b")
    for source in ("demoivre:100", "force:1/(100-x)"):
        assert law_of(source).survival(a, b) == (100 - b) / (100 - a)
    assert law_of("force:2/(100-x)").survival(a, b) == ((100 - b) / (100 - a)) ** 2
    assert law_of("constant:0.02").survival(a, b) == exp((a - b) / 50)
    assert not law_of("force:2*(exp(x/10-9)+x^2/1e6)").survival(a, b).has(sympy.Integral)
    for source in (LOGISTIC, "force:sqrt(x)*(1+x)/1e4"):
        assert not law_of(source).survival(a, b).has(sympy.Integral)
    assert law_of("force:exp(x^2/1000-9)").survival(a, b).has(sympy.Integral)


def test_a_table_that_ends_by_rounding_also_ends_with_more_digits():
    steep = "gompertz:0.0003,1.1"
    assert zf.load_basis(steep).ages[-1] == 129
    assert zf.precise_value("a_g", steep, 129, 0.05, digits=80) == 1


@pytest.mark.parametrize(
    "source",
    ["demoivre:100", "De-Moivre:omega=100", "de_moivre:w=10^2", "moivre: ω = 100",
     "force:1/(100-x)", "force:mu=1/(100-X)", "demoivre:100,ages=0..130", 1 / (100 - x)],
)  # fmt: skip
def test_de_moivre_ends_at_its_pole(source):
    basis = zf.load_basis(source)
    assert (basis.ages, basis.rate("qg", 99), basis.column("qg").law.end) == (range(100), 1, 100)
    assert basis.rate("qg", 60) == Decimal("0.025")
    assert zf.lambdify("a_g", basis)(60, 0) == pytest.approx(41 / 2)


def test_a_float_in_sympy_counts_as_it_prints():
    age = sympy.Symbol("x")
    typed = law_of("force:0.0005+10^(0.038*x-4.272)")
    assert law_of(0.0005 + 10 ** (0.038 * age - 4.272)) == typed


def test_a_table_goes_on_until_practically_nobody_is_left():
    for source in ("constant-force:0.05", "force:0.05"):
        basis = zf.load_basis(source)
        assert 1e-18 < math.exp(-0.05 * (basis.ages[-1] - 130)) < 1e-17
        expected = 1 / -math.expm1(-0.05)
        assert zf.lambdify("a_g", basis)(130, 0) == pytest.approx(expected, rel=1e-13)
        assert "still alive" not in str(basis.notes)


def test_a_note_says_how_many_the_limit_on_ages_cuts_off():
    basis = zf.load_basis("constant:0.001")
    assert basis.ages == range(2000)
    assert f"a share of {math.exp(-1.869):.2g} is still alive" in basis.notes[0]


@pytest.mark.parametrize(
    ("source", "last"),
    [("constant:0.02,ages=20..130", 130), ("force:0.1-x/1000,ages=0..100", 100),
     ("force:sqrt(0.1-x/1000),ages=0..100", 100), ("force:1/x,ages=1..50", 50),
     ("force:(x^2-100*x+2500)/1e4,ages=0..90", 90), ("force:20/(150-x)", 149),
     ("force:1-x/1000", 177), ("demoivre:100,ages=0..80", 80)],
)  # fmt: skip
def test_a_force_need_be_sound_only_within_its_table(source, last):
    assert zf.load_basis(source).ages[-1] == last


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("force:0.1-x/1000", "negative at or just after age 100; ,ages=0..100"),
        ("force:(x-50.5)^2-0.0001", "negative at or just after age 50.49;"),
        ("force:0.01-exp(-1e8*(x-50.3)^2)", "negative at or just after age 50.299"),
        ("force:1/(100.5-x)", "undefined at or just after age 100.5;"),
        ("force:1/(x-50.3)^2", "undefined at or just after age 50.3;"),
        ("force:1/sqrt(100-x)", "undefined at or just after age 100;"),
        ("force:1/x", "undefined at or just after age 0"),
        ("force:sqrt(50.5-x)", "not real at or just after age 50.5;"),
        ("force:(-1)^(2*x)", "not real"),
        ("force:exp(exp(exp(x)))", "too large"),
        ("force:e^x", r"write exp\("),
        ("force:0.01*y", "unknown name 'y'"),
        ("force:__import__('os')", "is not allowed"),
        ("force:sum(k,(k,1,3))", "may have only"),
        ("force:max(1,2", "expected ','"),
        ("force:9^(999.55*999.55*999.55)", "higher than the limit"),
        ("force:", "a law is written force:"),
        ("demoivre:100.5", "w must be a whole number"),
        ("demoivre:100+1e-40*sqrt(2)", "w must be a whole number"),
        ("demoivre:50,ages=60..70", "w must be a whole number from 61"),
        ("demoivre:w=100,omega=90", "a law is written"),
        ("weibull:k=1,scale=2", "a law is written"),
        ("weibull:0.01,-1", "n above -1"),
        ("weibull:shape=2,scale=0", "must lie above 0"),
        ("weibull:shape=1000,scale=1e-9999", "too large"),
        ("constant:log(log(0.0013))", "mu is not real"),
        ("constant:-0.02", "negative at age 0"),
        ("constant:0,02", "a law is written"),
        ("constant:0.1²", "is not allowed"),
        ("constant:x", "mu cannot depend on x"),
        ("constant:(-8)^(1/3)", "is not real"),
        ("gompertz:1e-5,1.1,ages=130..130", "the last age"),
        ("gompertz:1e-5,exp(400000)^3", "too large"),
        (sympy.sin(x) + 2, "not sin"),
        (x * sympy.Symbol("k"), "not on k"),
        (sympy.oo, "not oo"),
    ],
)
def test_a_bad_law_is_refused_with_its_cause(source, message):
    with pytest.raises(zf.BasisError, match=message):
        zf.load_basis(source)


def test_a_column_keeps_its_law_only_while_the_law_gives_its_rates(load):
    basis, force = zf.load_basis("demoivre:100"), 1 / (100 - x)
    older = basis.shifted(3).column("qg").law
    assert (older.force, older.end, older.survival(47, 72)) == (1 / (97 - x), 97, Rational(1, 2))
    assert zf.load_basis("sult").with_columns(qr="demoivre:100").column("qr").law.force == force
    cut = load('format = 1\nsource = "force:1/(100-x)"\nages = [20, 80]', "basis.toml")
    assert (cut.ages[-1], cut.column("qg").law.force) == (81, force)
    improved = zf.load_basis(basis, improvement=dict.fromkeys(range(100), 0.01), base_year=2020)
    for other in (basis.scaled(0.9), basis.blended(cut, 0.5), improved, zf.load_basis()):
        assert other.column("qg").law is None


def test_a_force_on_the_command_line(cli):
    run = cli("value a_g --age 40 --rate 0 --format json --basis", "force:max(0.05,0.01)")
    assert run.rows[0]["value"] == pytest.approx(1 / -math.expm1(-0.05))


def test_plain_numbers_need_no_sympy():
    laws = "sult", "gompertz:5e-5,10^0.04", "demoivre:100", "weibull:2e-13,6", "constant:2%"
    program = f"import sys, zinsfuss; [*map(zinsfuss.load_basis, {laws})]; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert {b"sympy", b"mpmath"}.isdisjoint(run.stdout.split())
