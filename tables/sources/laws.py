"""A basis from a law of mortality, such as `gompertz:B=0.0003,c=1.07` or `force:0.5/(100-x)`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from zinsfuss.tables.basis import Basis, span
from zinsfuss.tables.column_rules import SINGLE_LIFE
from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import whole
from zinsfuss.tables.laws import named
from zinsfuss.tables.laws.extent import OLD_AGE, last_age, notes_on_survivors, typed_law
from zinsfuss.tables.laws.law import MortalityLaw
from zinsfuss.tables.layout.table_size import MOST_AGES
from zinsfuss.tables.rates import FromLaw

if TYPE_CHECKING:
    from sympy import Expr

# For each law, the parameters that it may be given. Without names, they are the first set.
_MAKERS: dict[str, dict[tuple[str, ...], named.Maker]] = {
    "makeham": {("a", "b", "c"): named.makeham},
    "gompertz": {("b", "c"): named.makeham},
    "demoivre": {("w",): named.de_moivre},
    "weibull": {("k", "n"): named.weibull, ("shape", "scale"): named.weibull_by_shape},
    "constant": {("mu",): named.constant},
}
_EXAMPLES = {
    "makeham": "makeham:A=0.00022,B=2.7e-6,c=1.124",
    "gompertz": "gompertz:B=2.7e-6,c=1.124",
    "demoivre": "demoivre:w=100",
    "weibull": "weibull:k=2e-13,n=6 or weibull:shape=7,scale=85",
    "constant": "constant:mu=0.02",
    "force": "force:0.0005+10^(0.038*x-4.272)",
}
_SAME_AS = {"moivre": "demoivre", "constantforce": "constant", "omega": "w", "ω": "w", "μ": "mu"}
_END_AT_OLD_AGE = ("makeham", "gompertz")


def is_law(source: str) -> bool:
    # Without a colon, a word such as "force" may well name a file.
    return _kind(source) in (_EXAMPLES if ":" in source else _END_AT_OLD_AGE)


def is_force(source: object) -> bool:
    """Whether it is a SymPy expression. This does not import SymPy."""
    return hasattr(source, "as_independent") and not hasattr(source, "shape")


@with_own_decimals
def law_basis(source: str) -> Basis:
    """Parameters come by name or in order. Closing the table gives the last age a rate of 1."""
    kind = _kind(source)
    given = _settings(kind, source.partition(":")[2].lower())
    try:
        start, stop = _ages(given.pop("ages")) if "ages" in given else (0, None)
        if kind == "force":
            from zinsfuss.tables.laws.expressions import parsed

            text = given["mu"]
            law, last = typed_law(parsed(text, "the force"), start, stop)
        else:
            make = next(make for names, make in _MAKERS[kind].items() if {*names} == {*given})
            law, text = make(given, start)
            last = stop or law.end or (OLD_AGE if kind in _END_AT_OLD_AGE else last_age(law, start))
    except BasisError as error:
        raise BasisError(f"{source[:80]}: {error}") from None
    return _basis(source, law, text, range(start, last), is_told=stop is not None)


@with_own_decimals
def force_basis(expression: "Expr") -> Basis:
    """From a force of mortality in SymPy."""
    from zinsfuss.tables.laws.expressions import from_sympy

    force = from_sympy(expression)
    law, last = typed_law(force, 0, None)
    return _basis(f"force:{expression}", law, str(force), range(last), is_told=False)


def _basis(name: str, law: MortalityLaw, force: str, ages: range, *, is_told: bool) -> Basis:
    notes = [] if is_told else notes_on_survivors(law, ages)
    if law.end is not None and is_told and law.end <= ages.stop:
        ages = range(ages.start, law.end)
        notes.append(f"nobody reaches age {law.end}, so the table ends at {law.end - 1}")
    origin = f"the force of mortality {force}, ages {span(ages)}"
    return Basis(
        name,
        dict.fromkeys(SINGLE_LIFE, FromLaw(ages, law)),
        tuple(notes),
        origins=dict.fromkeys(SINGLE_LIFE, origin),
    )


def _kind(source: str) -> str:
    kind = "".join(each for each in source.partition(":")[0].lower() if each not in "-_ ")
    return _SAME_AS.get(kind, kind)


def _ages(text: str) -> tuple[int, int]:
    first, _, last = text.replace(" ", "").partition("..")
    start = whole(first, "the first age", range(MOST_AGES))
    return start, whole(last, "the last age", range(start + 1, start + MOST_AGES))


def _settings(kind: str, settings: str) -> dict[str, str]:
    allowed = [*_MAKERS.get(kind, [("mu",)])]
    items = [item.rpartition("=") for item in _items(settings)]
    in_order = iter(allowed[0])
    names = (name.replace(" ", "") or next(in_order, "") for name, _, _ in items)
    given = {
        _SAME_AS.get(name, name): value.strip()
        for name, (_, _, value) in zip(names, items, strict=True)
    }
    is_whole = len(given) == len(items) and all(given.values())
    if not is_whole or given.keys() - {"ages"} not in map(set, allowed):
        raise BasisError(f"a law is written {_EXAMPLES[kind]}, and may end with ,ages=20..130")
    return given


def _items(settings: str) -> Iterator[str]:
    """The parts between the commas that stand outside all brackets."""
    start = depth = 0
    for place, sign in enumerate(settings):
        depth += (sign == "(") - (sign == ")")
        if sign == "," and depth <= 0:
            yield settings[start:place]
            start = place + 1
    yield settings[start:]
