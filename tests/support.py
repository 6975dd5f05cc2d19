"""Small bases and independent arithmetic that tests share."""

from decimal import Decimal
from pathlib import Path

from hypothesis import strategies as st
from typer.main import get_command

from zinsfuss.cli.application import application
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.rates import Tabulated

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent
LAYERS = ("formulas", "derivations", "tables", "numeric", "verify")
FALSE_CLAIMS = [
    line.split("\t")[1] for line in (DATA / "false_claims.tsv").read_text("utf-8").splitlines()[1:]
]


def commands(group=None, *words):
    """Every command of the tool by its words, such as "basis show"."""
    group = group or get_command(application())
    if not hasattr(group, "commands"):
        return {" ".join(words): group}
    within = (commands(each, *words, name) for name, each in group.commands.items())
    return {name: command for found in within for name, command in found.items()}


def basis_of(first_age, **columns):
    """A basis from a list of values for each column."""
    return Basis(
        "test",
        {
            name: Tabulated.starting_at(first_age, [Decimal(str(value)) for value in values])
            for name, values in columns.items()
        },
    )


@st.composite
def random_bases(draw, first_age=60, longest=9):
    """Any valid table that ends with certain death, rates of 0 and 1 included."""
    length = draw(st.integers(1, longest))
    share = st.one_of(st.sampled_from([0, 1000]), st.integers(1, 999), st.integers(1, 99))

    def shares():
        return [Decimal(n) / 1000 for n in draw(st.lists(share, min_size=length, max_size=length))]

    ix = shares()
    qaa = [(1 - invalid) * part for invalid, part in zip(ix, shares(), strict=True)]
    sx = [(1 - (a + b) / 2) * part for a, b, part in zip(ix, qaa, shares(), strict=True)]
    mortality = {name: [*shares()[1:], 1] for name in ("qi", "qr", "qg", "qw", "qy")}
    ages = st.integers(first_age, first_age + length + 1)
    yx = draw(st.lists(ages, min_size=length, max_size=length))
    return basis_of(first_age, qaa=qaa, ix=ix, sx=sx, hx=shares(), yx=yx, **mortality)
