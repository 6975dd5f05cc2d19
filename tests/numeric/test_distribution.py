import pytest

import zinsfuss as zf
from support import basis_of
from zinsfuss.formulas.pensions.obligations import OBLIGATIONS

SHORT = basis_of(0, qg=[0.25, 0.5, 1])


def test_an_annuity_by_hand():
    found = zf.distribution("a_g", SHORT, 0, 1)
    assert found.amounts.tolist() == [1, 1.5, 1.75]
    assert found.probabilities.tolist() == [0.25, 0.375, 0.375]
    assert found.quantile([0, 0.25, 0.26, 0.625, 0.7, 1]).tolist() == [1, 1, 1.5, 1.5, 1.75, 1.75]


def test_equal_amounts_are_one_outcome():
    found = zf.distribution("A", SHORT, 0, 0)
    assert (found.amounts.tolist(), found.probabilities.tolist(), found.variance) == ([1], [1], 0)


@pytest.mark.parametrize("rate", [0.04, 0, -0.01])
@pytest.mark.parametrize("name", OBLIGATIONS)
def test_its_moments_are_the_catalogue_values(name, rate):
    basis, spouse = zf.load_basis(), 57 if name.endswith("_xy") else None
    found = zf.distribution(name, basis, 60, rate, spouse_age=spouse)
    assert found.probabilities.sum() == pytest.approx(1, rel=1e-13)
    assert found.mean == pytest.approx(zf.lambdify(name, basis)(60, rate, spouse), rel=1e-12)
    variance = zf.lambdify(f"var_{name}", basis)(60, rate, spouse)
    assert found.variance == pytest.approx(variance, rel=1e-11, abs=1e-25)


def test_the_command(cli, write):
    path = write("age,q\n0,0.25\n1,0.5\n2,1\n")
    rows = cli(
        "distribution a_g --age 0 --rate 100% --quantile 50%,100% --format json --basis", path
    ).rows
    assert [row["value"] for row in rows if row["measure"] != "deviation"] == pytest.approx(
        [1.46875, 0.0849609375, 1.5, 1.75]
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [("a_aw^2", "known for"), ("a_r --payments 12", "yearly"), ("a_r --quantile 101%", "level")],
)
def test_refusals(cli, arguments, cause):
    assert cause in cli(f"distribution {arguments} --age 60 --rate 4%").error
