"""The bases that come with the package."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from zinsfuss.tables.basis import Basis
from zinsfuss.tables.sources.choice import Choice
from zinsfuss.tables.sources.finding import columns_of
from zinsfuss.tables.sources.laws import law_basis
from zinsfuss.tables.sources.tabular import basis_from

_DATA = Path(__file__).parent.parent / "data"
_ORIGINS = {
    "qaa": "Society of Actuaries, Pri-2012 Employee",
    "ix": "the Danish G82 law",
    "sx": "Society of Actuaries, 2003 pension plan turnover; 0 above 60",
    "qi": "Society of Actuaries, Pri-2012 Disabled Retiree",
    "qr": "Society of Actuaries, Pri-2012 Retiree",
    "qg": "the first consistency equation below 65, then qr",
    "qw": "Pri-2012 Contingent Survivor of the other sex; Employee below 50",
    "qy": "qg of the other sex",
    "hx": "Dutch statutory partner frequencies to 66, then run off with qy",
    "yx": "wives are three years younger",
}


@cache
def _default(name: str) -> Basis:
    note = f"{name} is a composite for research and examples, not a statutory basis"
    columns, _ = columns_of(_DATA / f"{name}.csv")
    return replace(basis_from(columns, name, Choice()), notes=(note,), origins=_ORIGINS)


def _standard_ultimate() -> Basis:
    law = law_basis("makeham:A=0.00022,B=2.7e-6,c=1.124,ages=20..130")
    return replace(law.closed(), name="sult", notes=())


BUILT_IN: dict[str, Callable[[], Basis]] = {
    "default-male": partial(_default, "default-male"),
    "default-female": partial(_default, "default-female"),
    "sult": _standard_ultimate,
}
