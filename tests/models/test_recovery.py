"""The catalogue's entitlements with recovery, and the column that they read."""

import pytest

import zinsfuss as zf
from support import basis_of
from zinsfuss.verify.histories.meanings import WITH_RECOVERY

RATES = {"qaa": [0.1, 0.1, 0.1], "ix": [0.2, 0.2, 0.2], "qi": [0, 0, 1], "rx": [0.5, 0.25, 0]}


def test_by_hand():
    """At no interest: active now, in a year with 0.7, and in two with 0.7² + 0.2·0.25."""
    basis = basis_of(60, **RATES)
    assert zf.lambdify("a_a_rec", basis, retirement_age=63)(60, 0) == pytest.approx(2.24)
    assert zf.lambdify("a_i_rec", basis, retirement_age=62)(60, 0) == pytest.approx(1.975)


@pytest.mark.parametrize("id", WITH_RECOVERY)
def test_the_declared_model_has_the_same_mean(id):
    basis = zf.load_basis().with_columns(rx=dict.fromkeys(range(20, 65), 0.1))
    found = zf.distribution(id, basis, 61, 0.04)
    assert found.is_exact
    assert found.mean == pytest.approx(zf.lambdify(id, basis)(61, 0.04), rel=1e-12)


@pytest.mark.parametrize(
    ("heading", "cell"), [("rx", 0.5), ("r(x)", 0.5), ("Reaktivierung in %", 50)]
)
def test_a_table_file_gives_the_column(cli, write, heading, cell):
    path = write(f"age,qaa,ix,qi,{heading}\n60,0.1,0.2,0,{cell}\n61,0.1,0.2,1,0\n")
    assert zf.load_basis(path).rate("rx", 60) == 0.5
    flags = "--age 60 --rate 0 --retirement-age 62 --format json --basis"
    assert cli(f"value a_ia_rec {flags}", path).rows[0]["value"] == 0.5


@pytest.mark.parametrize(
    ("rx", "cause"),
    [(None, "no column rx"), (1.5, "rx is a probability"), (0.999, "leaving invalid at age 6")],
)
def test_refusals(rx, cause):
    basis = zf.load_basis()
    basis = basis if rx is None else basis.with_columns(rx=dict.fromkeys(range(60, 65), rx))
    with pytest.raises(ValueError, match=cause):
        zf.value("a_ai_rec", basis, 60, 0.04)
