"""Formulas as MathML. `test_report.py` looks at them in a browser."""

from xml.etree.ElementTree import fromstring

import pytest
from sympy import Eq, Sum, Symbol, symbols

from zinsfuss.api.formulas.typesetting import mathml
from zinsfuss.formulas import A, a_g_temp, i, n, qg, t, v, widow_share, x


def parts(expression, path):
    return fromstring(mathml(expression)).findall(path)


def texts(expression, path):
    return ["".join(part.itertext()) for part in parts(expression, path)]


def test_only_brackets_around_something_tall_stretch():
    brackets = parts((1 + i / t) * (1 - qg(x)), ".//mo[.='(']")
    assert [each.get("stretchy") for each in brackets] == ["true", "false"]


def test_a_term_stands_under_an_angle():
    assert texts(a_g_temp(x, n - 1), ".//*[@class='angle']") == ["n−1"]
    assert "|" not in mathml(a_g_temp(x, n - 1))


def test_a_word_is_one_upright_symbol():
    assert texts(widow_share * A(x), ".//mi[@mathvariant='normal']") == ["widow_share"]


def test_a_sum_has_its_limits_below_and_above_also_in_brackets():
    assert texts(v * (1 + Sum(v**n, (n, 0, t))), ".//munderover") == ["∑n=0t"]


def test_a_minus_in_front_is_no_subtraction():
    (first, second) = parts(Eq(t, -i - n * i), ".//mo[.='−']")
    assert (first.get("form"), second.get("form")) == ("prefix", "infix")


def test_a_long_formula_breaks_between_terms_before_it_breaks_in_brackets():
    first, second, third = symbols("first_amount second_amount third_amount")
    long = Eq(t, first + v * (second + third))
    assert texts(long, "span") == ["t=first_amount", "+v(second_amount+third_amount)"]
    assert texts(long, "span/span") == ["+v(second_amount", "+third_amount)"]


@pytest.mark.parametrize("name", [r"\text{<b>&#x3C;i>}", "<b>", "&lt;b&gt;"])
def test_a_name_is_never_markup(name):
    assert parts(Symbol(name), ".//b") == parts(Symbol(name), ".//i") == []
