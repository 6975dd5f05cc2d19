"""Laws of mortality: `makeham:A=0.0007,B=0.00005,c=10^0.04` and `gompertz:B=…,c=…`."""

from decimal import Decimal

from zinsfuss.tables.basis import Basis, span
from zinsfuss.tables.column_rules import SINGLE_LIFE
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import exact, whole
from zinsfuss.tables.layout.table_size import MOST_AGES
from zinsfuss.tables.rates import Makeham

PARAMETERS = {"makeham": ("a", "b", "c"), "gompertz": ("b", "c")}

_EXAMPLES = {
    "makeham": "makeham:A=0.00022,B=2.7e-6,c=1.124",
    "gompertz": "gompertz:B=2.7e-6,c=1.124",
}
_AGES = "0..130"


def is_law(source: str) -> bool:
    return source.partition(":")[0].lower() in PARAMETERS


def law_basis(source: str) -> Basis:
    """Parameters come by name or in order. Closing the table gives the last age a rate of 1."""
    kind, _, settings = source.lower().replace(" ", "").partition(":")
    given = _settings(kind, settings)
    a, b = exact(given.get("a", "0"), "A"), exact(given["b"], "B")
    base, _, power = given["c"].partition("^")
    c, exponent = exact(base, "c"), exact(power or "1", "the exponent of c")
    if not (1 < c <= 1000 and 0 < exponent <= 10 and Decimal("1.000001") <= c**exponent <= 10):
        raise BasisError(f"c must lie above 1 and be at most 10, not {given['c'][:40]}")
    first, _, last = given.get("ages", _AGES).partition("..")
    start = whole(first, "the first age", range(MOST_AGES))
    ages = range(start, whole(last, "the last age", range(start + 1, start + MOST_AGES)))
    if not (0 <= b <= 1 and abs(a) <= 10 and a + b * c ** (exponent * start) >= 0):
        raise BasisError(f"{source[:80]}: B must lie in [0, 1], and the force must not be negative")
    law = Makeham(ages, a, b, c, exponent)
    power_of_x = f"({given['c']})^x" if power else f"{c}^x"
    origin = f"the force of mortality {f'{a} + ' * bool(a)}{b}·{power_of_x}, ages {span(ages)}"
    return Basis(
        source, dict.fromkeys(SINGLE_LIFE, law), origins=dict.fromkeys(SINGLE_LIFE, origin)
    )


def _settings(kind: str, settings: str) -> dict[str, str]:
    names = PARAMETERS[kind]
    items = [item.rpartition("=") for item in settings.split(",")]
    in_order = iter(names)
    given = {name or next(in_order, ""): value for name, _, value in items}
    if len(given) < len(items) or given.keys() - {"ages"} != set(names):
        raise BasisError(f"a law is written {_EXAMPLES[kind]}, and may end with ,ages=20..130")
    return given
