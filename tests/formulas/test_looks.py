"""No two quantities print alike, and what is printed is never the input for another."""

import re
from collections import defaultdict

import pytest
import sympy

import zinsfuss as zf
from zinsfuss.derivations.language.documents import parse_definitions
from zinsfuss.derivations.language.names import with_own
from zinsfuss.derivations.language.parser import Parser
from zinsfuss.derivations.language.tokens import tokens
from zinsfuss.derivations.library import faults, theorems
from zinsfuss.formulas import A, a_g_growing, i, j, qg, t, x
from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.formulas.core.display import head_of, text
from zinsfuss.formulas.core.latex.printer import latex
from zinsfuss.formulas.core.nodes import Node, nodes_in
from zinsfuss.formulas.core.symbols import AGES, VARIABLES, n
from zinsfuss.formulas.notes import notes_to

OURS = [*COLUMNS.values(), *catalogue().values()]


def uses_of(formula):
    """With symbols, and with the same number at every place, which hides what each place is."""
    shown = [each for each in formula.parameters if each in (*AGES, n) or each.name in "pq"]
    yield from (formula(), formula.general)
    for chosen in (shown, [*shown, t], [*shown, i], formula.parameters):
        yield formula().at(dict.fromkeys(chosen, sympy.S.One))
    if t in formula.parameters:
        yield formula(t=12)
    for rate in (each for each in (i, j) if each in formula.parameters):
        yield from (formula().diff(rate), formula().diff(rate, 2))


def as_it_looks(printed):
    """Braces and upright letters are easily missed."""
    return re.sub(r"\\mathrm|\\left|\\right|[{} ]", "", printed)


def lookalikes(nodes, show):
    by_look = defaultdict(set)
    for node in nodes:
        by_look[as_it_looks(show(node))].add(node)
    return {look: found for look, found in by_look.items() if len(found) > 1}


def read(printed, own=None):
    """The quantity that this text stands for in a claim, or None if it is refused."""
    try:
        with notes_to(lambda _: None):
            parser = Parser(tokens(printed), with_own(own or {}, printed))
            found = parser.expression().value
        parser.finish()
    except zf.FormulaError:
        return None
    return found


@pytest.mark.parametrize("show", [text, latex, str])
def test_no_two_of_ours_print_alike(show):
    assert lookalikes((node for each in OURS for node in uses_of(each)), show) == {}


@pytest.mark.parametrize("show", [text, str])
def test_what_is_printed_is_no_input_for_another_quantity(show):
    nodes = {node for each in OURS for node in uses_of(each)}
    readable = {node: found for node in nodes if (found := read(show(node))) is not None}
    assert len(readable) > 40
    assert {show(node): found for node, found in readable.items() if found != node} == {}


@pytest.mark.parametrize("show", [text, latex])
def test_a_users_formula_never_prints_like_ours(show):
    names = {name for each in OURS for name in (each.id, head_of(each.latex)) if name.isascii()}
    own = [
        zf.formula(name, equals=7 + qg(x))() for name in names | {each.name for each in VARIABLES}
    ]
    own += [zf.formula(f"own_{each.id}", each.latex, equals=each.general + 7)() for each in OURS]
    ours = {as_it_looks(show(node)) for each in OURS for node in uses_of(each)}
    assert [show(node) for node in own if as_it_looks(show(node)) in ours] == []
    assert [text(node) for node in own if read(text(node)) is not None] == []


def test_accents_and_greek_letters_reach_the_terminal():
    symbols = r"\bar{a}_{x}", r"\mu^{g}_{x}", r"\mathring{e}_{x}", r"(\bar{I}\bar{A})_{x}"
    assert [*map(head_of, symbols)] == ["ā", "μᵍ", "e̊", "(ĪĀ)"]


def test_a_namesake_gets_a_prime_and_any_other_name_stays():
    mine, other = (zf.formula("A", equals=qg(x) * factor)(x) for factor in (1, 2))
    assert (text(mine), text(A(x)), str(mine)) == ("A′(x)", "A(x)", "A(x)")
    assert sorted(text(mine + other + A(x)).split(" + ")) == ["A(x)", "A′(x)", "A′′(x)"]
    assert text(zf.formula("premium", equals=qg(x))(x)) == "premium(x)"
    assert "A′(x) = qᵍ(x)" in zf.prove("define A(x) = qg(x)\nA(x) = qg(x)").text()


@pytest.mark.parametrize("call", ["f(m, x)", "f(t, x)", "f(i, x)", "f(x, m, n)", "f(n, x, m)"])
def test_own_parameters_print_at_their_places(call):
    own = parse_definitions(f"define {call} = a_g_temp(x, n, t=t)")
    node = own["f"]()
    assert read(text(node), own) in (node, None)
    numbers = node.at({each: sympy.Integer(2 + at) for at, each in enumerate(node.arguments)})
    yearly = numbers.at({t: sympy.S.One})
    assert read(text(yearly), own) == read(str(yearly), own) == yearly


def test_a_partial_derivative_is_not_typed_as_a_total_one():
    partial = a_g_growing(x).diff(i).subs(j, i)
    assert isinstance(partial, Node)
    assert read(str(partial)) in (partial, None)


@pytest.mark.parametrize("show", [text, latex])
def test_within_a_theorem_all_quantities_differ(show):
    for stated in (*theorems(), *faults().values()):
        nodes = sympy.Tuple(*set(nodes_in(stated.claim.relation)))
        spaced = sympy.Tuple(*(part for node in nodes for part in (node, sympy.Symbol("CUT"))))
        looks = [look.strip("(, ") for look in as_it_looks(show(spaced)).split("CUT")[:-1]]
        assert len(set(looks)) == len(nodes), stated.id
