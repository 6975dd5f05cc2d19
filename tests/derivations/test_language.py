import pytest
from sympy import Rational

from zinsfuss.derivations.language.documents import parse_claim
from zinsfuss.derivations.language.parser import parse_expression
from zinsfuss.formulas import a_r, i, x


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("0.1 + 0.2", Rational(3, 10)),
        ("1e-30", Rational(1, 10**30)),
        ("4.5%", Rational(9, 200)),
        ("2^3^2", 512),
        ("-2**2", -4),
        ("2^-1", Rational(1, 2)),
        ("8/2/2 - 1 - 1", 0),
        ("a_r(x+1, t=12)", a_r(x + 1, t=12)),
        ("diff(i^3, i, 2)", 6 * i),
    ],
)
def test_meaning(typed, meant):
    assert parse_expression(typed) == meant


def test_t_is_one_unless_given():
    assert parse_claim("a_r(x) = 1")[0].claim.relation.lhs == a_r(x, t=1)


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("x.__class__ = 1", "position 2: '.' is not allowed"),
        ("a_r(x).doit() = 1", "position 7: '.' is not allowed"),
        ("__import__('os') = 1", "position 1: '_' is not allowed"),
        ("1 = open(1)", "position 5: unknown function 'open'"),
        ("1 = a_rr(x)", "nearest: a_r"),
        ("a_r(x) = 1 + v*px*a_r(x+1)", "position 16: unknown name 'px'"),
        ("x[0] = 1", "position 2"),
        ("9**9**9**9 = 1", "position 5: a power is higher than the limit"),
        ("((1+i)^999)^999 = 1", "position 12: a power is higher"),
        ("1e999999 = 1", "position 1: a number has more than the limit"),
        ("(" * 500 + "1" + ")" * 500 + " = 1", "position 41: the nesting is deeper"),
        ("-" * 5000 + "1 = 1", "position 41: the nesting is deeper"),
        ("1+" * 6000 + "1 = 1", "position 10001: the text is longer"),
        ("Sum(1, (k, 0, 10^9)) = 1", "position 1: a sum or product has more than the limit"),
        ("diff(v, i, 51) = 1", "position 1: the order of a derivative"),
        ("diff(a_r(x), x) = 1", "position 1: a_r(x) has no derivative"),
        ("a_r(x, t=n/2) = 1", "position 1: a_r needs a whole number"),
        ("a_r = 1", "position 1: a_r needs its arguments"),
        ("1/0 = 1", "position 2: division by 0"),
        ("A(x) + 1", "position 9: expected =, <"),
        ("2 i = 1", "position 3"),
        ("", "position 1"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_give_the_position(cli, claim, message):
    assert message in cli("prove", claim).error


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing\n", "no claim"),
        ("1 = 1\n\nA(x) = foo\n", "line 3, position 8: unknown name 'foo'"),
        ("define own(x) = present_value(stays=1, pays=1)\n", "line 1, position 17: own never ends"),
        ("define i = 3\n", "line 1, position 8: the name i is taken"),
        (b"\x00\x01\x02", "not text"),
    ],
)
def test_refusals_in_a_file_give_the_line(cli, write, content, message):
    assert message in cli("prove", write(content, "steps.txt")).error


def test_a_missing_file(cli):
    assert "cannot read missing.txt" in cli("prove missing.txt").error
