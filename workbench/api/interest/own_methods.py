"""A user's own method for the interest-rate problem, in SymPy or as text."""

import re
from dataclasses import replace
from typing import TypeAlias

from sympy import Expr, Symbol

from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note, note_unused
from zinsfuss.api.core.options import choice_of
from zinsfuss.api.interest.options import FitTo
from zinsfuss.derivations.interest import methods
from zinsfuss.derivations.interest.forms import Source
from zinsfuss.derivations.interest.methods import Method
from zinsfuss.derivations.language.parser import Parser
from zinsfuss.derivations.language.tokens import tokens
from zinsfuss.formulas.basics.discounting import force_of_interest
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest.classical import i0
from zinsfuss.numeric.interest.fits.families import find_method

AnyMethod: TypeAlias = str | Formula | Expr | Method
"""A built-in one by its name or its formula, one from `method`, or just a form."""

_NAME = re.compile(r"[^\W\d][\w-]{0,59}")
_NAMED_FORM = re.compile(rf"\s*({_NAME.pattern})\s*=(?!=)")
_UNNAMED = "own"


@public()
def method(name: str, form: Expr | Formula | str, fit: FitTo | str | None = None) -> Method:
    """Your own closed form in the rate i, to use wherever a method of `methods()` can stand.

    `approximate` fits it, certifies its error and exports it. `study` ranks it, and `methods` lists
    it. The result has the fields `name`, `form`, `unknowns`, `order` and `leading_error`.

    Args:
        name: What results call it.
        form: In SymPy or as text: sums, products, powers, sqrt, exp and log. Each symbol is an
            unknown coefficient, except i, and i0 for the rate to expand at. Text may also have v
            for 1/(1 + i) and delta for ln(1 + i).
        fit: "derivatives" at one rate, "values" at evenly spaced rates, or "minimax" for the least
            worst error. Else `approximate` takes minimax, or derivatives if it is given `at`, and
            `study` takes derivatives.

    >>> import zinsfuss as zf
    >>> mine = zf.method("mine", "c0*(1 + c1*i)^c2")
    >>> mine.order, mine.leading_error
    (3, -h**3*(a′**2*a″ + a′*a‴ - 2*a″**2)/(6*a′))
    >>> zf.approximate("a_r", "sult", 65, (0.01, 0.07), method=mine).error_bound < 5e-4
    True
    """
    if not isinstance(name, str) or not name.strip() or not name.isprintable() or name == "exact":
        raise FormulaError(f"{name!r:.60} cannot be the name of a method")
    return methods.method(name, _parsed(form) if isinstance(form, str) else form, _source(fit))


def methods_of(given: list[AnyMethod], fit: FitTo | str | None) -> list[Method]:
    """From an option --method. `fit` applies to the user's own forms."""
    source = _source(fit)
    found: list[Method] = []
    for each in given:
        unnamed = sum(other.name.startswith(_UNNAMED) for other in found)
        found.append(_method_of(each, _UNNAMED + f"-{unnamed + 1}" * bool(unnamed)))
    for each in (own := [each for each in found if each.is_own]):
        note(_how_it_is_read(each))
    if not own:
        note_unused("it is for a form of your own", "fit")
    return [replace(each, source=source) if source and each.is_own else each for each in found]


def _method_of(given: AnyMethod, name: str) -> Method:
    if isinstance(given, str) and not _NAME.fullmatch(given):
        if named := _NAMED_FORM.match(given):
            # Blanks keep the positions in messages right.
            name, given = named[1], " " * named.end() + given[named.end() :]
        return method(name, given)
    is_a_form = isinstance(given, Expr) and not isinstance(given, Formula)
    return method(name, given) if is_a_form else find_method(given)


def _source(fit: FitTo | str | None) -> Source | None:
    return None if fit is None else Source[choice_of(FitTo, fit, "fit").name]


def _parsed(text: str) -> Expr:
    """Any name that is not called like a function is a symbol, also one of the catalogue."""
    words = [*tokens(text)]
    names = {each.text: Symbol(each.text, real=True) for each in words if each.kind == "name"}
    parser = Parser(words, names | {"i": i, "v": v, "delta": force_of_interest()})
    form = parser.expression().value
    parser.finish()
    return form


def _how_it_is_read(own: Method) -> str:
    count, unknowns = own.inputs[0], own.unknowns
    text = f"the unknowns of {own.name} are {', '.join(map(str, unknowns))}"
    if count < len(unknowns):
        text += f"; only {count} of them are independent, so other coefficients give the same form"
    return text + "; i0 is the rate to expand at" * own.form.has(i0)
