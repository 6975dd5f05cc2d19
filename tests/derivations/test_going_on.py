"""What a verdict other than "proved" offers: a near miss, or the goal that was left open."""

import pytest

import zinsfuss as zf
from zinsfuss.derivations.finding import near_misses


@pytest.mark.parametrize(
    ("claim", "assume", "meant"),
    [
        ("A(x) = 1 + d*a_g(x)", (), "A(x) = 1 - d*a_g(x)"),
        ("a_g(x) = (1 - A(x))/i", (), "a_g(x) = (1 - A(x))/d"),
        ("diff(A(x), i) = -IA(x)", (), "diff(A(x), i) = -v*IA(x)"),
        ("a_g(40) = 1 + v*(1-qg(41))*a_g(41)", (), "a_g(40) = 1 + v*(1-qg(40))*a_g(41)"),
        ("E(x,n) = v^(n+1)*npx(x,n)", (), "E(x,n) = v^n*npx(x,n)"),
        ("a_g(x) <= 1/i", "i > 0", "a_g(x) <= 1/d"),
        ("A(x) <= v^2", "i >= 0", "A(x) <= v"),
        ("A(x) >= 1", "i >= 0", "A(x) <= 1"),
        ("a_g(x) <= a_g(x+1)", "qg <= qg(x+1)", "a_g(x) >= a_g(x+1)"),
        ("a_g(x) > 1", (), "a_g(x) >= 1"),
    ],
)
def test_a_near_miss_gets_the_true_claim(claim, assume, meant):
    conclusion = zf.prove(claim, assume)
    assert (conclusion.verdict, conclusion.suggestions) == ("refuted", [zf.parse(meant)])
    assert zf.parse(conclusion.rows()[0]["suggestion"]) == zf.parse(meant)
    assert "Proved instead: " in conclusion.text()
    assert "Proved instead: $" in conclusion.latex()


@pytest.mark.parametrize(
    ("claim", "assume"),
    [
        ("a_g(x) = a_g(x+1)", ()),
        ("a_g(x) = v*a_g(x)", ()),
        ("d*a_g(x) = i*a_g(x)", ()),
        ("i < 0", "i > 0"),
        ("A(x) <= 1", ()),
        ("1 > 2", ()),
        ("a_i(x) = a_r(x)", ()),
    ],
)
def test_a_triviality_is_not_suggested(claim, assume):
    conclusion = zf.prove(claim, assume)
    assert (conclusion.verdict, conclusion.suggestions) == ("refuted", [None])


def test_only_what_is_proved_is_suggested(monkeypatch):
    monkeypatch.setattr(near_misses, "WORK_IN_PASSING", 1)
    assert zf.prove("A(x) = 1 + d*a_g(x)").suggestions == [None]


def test_undecided_shows_the_open_goal():
    # It is true, since n² − 2 has no whole root; the prover knows no number theory.
    conclusion = zf.prove("(n^2 - 2)^2*a_g(x) >= a_g(x)", seconds=1)
    assert conclusion.verdict == "undecided"
    assert "The search stopped at the " in conclusion.rows()[0]["detail"]
    assert "äᵍ(x" in conclusion.text().splitlines()[-1]
