"""Statements of each kind that needs more than an induction on age, and the language for them."""

import re

import pytest
from sympy import Eq, Ge, Le, Limit, Ne, oo

import zinsfuss as zf
from support import DATA
from zinsfuss.formulas import a_g, a_g_temp, n, qg, x

RESERVES = {
    "$p": "define P(x) = A(x)/a_g(x)",
    "$v": "define V(x,n) = A(x+n) - P(x)*a_g(x+n)",
    "$P": "define P(x,n) = A_endowment(x,n)/a_g_temp(x,n)",
    "$V": "define V(x,n,t) = A_endowment(x+t,n-t) - P(x,n)*a_g_temp(x+t,n-t)",
}
LINES = (DATA / "textbook_claims.txt").read_text().splitlines()
TWINS = re.compile(r"\{(.*?)\|(.*?)\}")


def prove(text, **options):
    whole = re.sub(r"\$\w", lambda name: RESERVES[name[0]], text)
    return zf.prove(whole.replace("; ", "\n"), **options)


@pytest.mark.parametrize("line", [line for line in LINES if line[0] != "#"])
def test_a_true_claim_is_proved_and_its_near_miss_refuted(line):
    proved = prove(TWINS.sub(r"\1", line))
    assert (proved.verdicts, proved.replayed) == (["proved"], [True])
    assert len(proved.text(steps=True)) > len(proved.text())
    assert prove(TWINS.sub(r"\2", line)).verdicts == ["refuted"]


@pytest.mark.parametrize(
    "text",
    [
        "Sum(v^k, (k, 0, oo)) >= 1",
        "Sum(v^k, (k, 0, oo)) - Sum(v^k, (k, 0, oo)) = 0",
        "define f(x) = present_value(stays=1 - qg(x), pays=Sum(v^k, (k, 0, oo))); f(x) >= 0",
    ],
)
def test_a_perpetuity_lists_where_it_converges(text):
    (row,) = prove(text).rows()
    assert (row["verdict"], "i > 0" in row["detail"]) == ("proved", True)


@pytest.mark.parametrize(
    "claim",
    ["Sum(2^k, (k, 0, oo)) = -1", "Sum((-1)^k, (k, 0, oo)) = 1/2", "limit(n, n, oo) >= 0"],
)
def test_nothing_is_said_of_what_does_not_converge(claim):
    assert zf.prove(claim, seconds=0.5).verdict == "undecided"


def test_a_limit_binds_the_variable_of_a_definition_too():
    assert prove("assume i > 0; define left = v^n; limit(left, n, oo) = 0")


def test_a_limit_is_written_as_it_can_be_typed():
    (row,) = zf.prove(Eq(Limit(a_g_temp(x, n), n, oo), a_g(x), evaluate=False)).rows()
    assert (row["claim"], row["replayed"]) == ("limit(a_g_temp(x, n), n, oo) = a_g(x)", True)


def test_the_limit_of_a_riemann_sum_is_marked():
    proved = zf.prove("limit(k(t), t, oo) = (1 + i)/i*(1 - delta/i)")
    assert (proved.verdicts, proved.replayed) == (["proved"], [False])


def test_a_range_is_listed_only_where_its_variable_occurs():
    rows = prove("variable m: whole, 1 <= m <= n; m^2 <= n^2; v > 0").rows()
    assert [(row["verdict"], "m" in row["detail"]) for row in rows] == [
        ("proved", True),
        ("proved", False),
    ]


def test_a_lemma_gives_the_idea_that_the_search_lacks():
    claim = "exp(2*i) + delta^2 >= exp(i)*delta"
    assert zf.prove(claim, seconds=0.5).verdict == "undecided"
    hinted = prove(
        f"variable b, c: real; lemma b^2 + c^2 >= b*c with b = delta, c = exp(i); {claim}"
    )
    assert hinted.verdicts == ["proved", "proved"]
    assert zf.replay(hinted.certificate())


def test_a_lemma_is_cited_at_other_ages(cli):
    rising, lemma = "qg <= qg(x+1)", "a_g(x+1) <= a_g(x)"
    run = cli("prove --steps", "a_g(x+5) <= a_g(x+4)", "--assume", rising, "--using", lemma)
    assert (run.status, "by an earlier step" in run.out) == (0, True)
    in_sympy = Le(a_g(x + 5), a_g(x + 4)), Le(qg, qg(x + 1), evaluate=False)
    for hint in (lemma, Ge(a_g(x), a_g(x + 1))):
        assert "by an earlier step" in zf.prove(*in_sympy, using=hint).text(steps=True)


def test_a_false_lemma_is_refuted_and_proves_nothing():
    conclusion = zf.prove("a_g(x+2) <= a_g(x+1)", using="a_g(x+1) <= a_g(x)")
    assert conclusion.verdicts == ["refuted", "refuted"]


def test_not_equal_from_sympy():
    assert zf.prove(Ne(a_g(x), 0))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("variable m; m = m", "write variable m: whole"),
        ("variable n: whole; n = n", "the name n is taken"),
        ("variable m: whole, m; m = m", "expected ="),
        ("lemma v > 0 with n = 1; v > 0", "n is no variable of this lemma"),
        ("lemma v^n > 0 with n = 1/2; v > 0", "n needs a whole number"),
        ("limit(v, i, oo) = 0", "with a whole variable"),
        ("limit(v^n, n, 0) = 1", "with a whole variable"),
    ],
)
def test_a_slip_is_named(text, words):
    with pytest.raises(zf.FormulaError, match=words):
        prove(text)
