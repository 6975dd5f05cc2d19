"""The study of a stack in doubles, against that of its tables one by one in balls."""

import numpy as np
import pytest

import zinsfuss as zf
from zinsfuss.api.interest import studies

AGES = np.arange(60, 91)
GOMPERTZ = np.minimum(0.005 * 1.15 ** (AGES - 60), 1)
# The last table has three payments left at 60, on which several methods are exact or singular.
STACK = zf.load_basis([GOMPERTZ, GOMPERTZ / 2, np.where(AGES < 62, 0.1, 1)], first_age=60)


@pytest.mark.parametrize(
    ("quantity", "options"),
    [("a_g", {}), ("-A(x)", {"at": 0.01, "inputs": [2, 3], "method": ["all", "c0*(1 + c1*i)^c2"]})],
)
def test_doubles_agree_with_balls(quantity, options):
    rates = [0.01, 0.025, 0.07]
    together, alone = (zf.study(quantity, e, 60, rates, **options) for e in (STACK, [*STACK]))
    found, expected = (
        np.array(each.errors.error, float).reshape(-1, 3) for each in (together, alone)
    )
    assert np.array_equal(np.isnan(found), np.isnan(expected))
    assert not (abs(found - expected) > 1e-5 * np.fmax.reduce(abs(expected), 1)[:, None]).any()
    assert together.errors.basis.tolist() == alone.errors.basis.tolist()
    for name in ("k1", "g"):
        figures = [getattr(each.constants, name) for each in (together, alone)]
        assert figures[0] == pytest.approx(figures[1], rel=1e-9)


def test_ordinary_tables_need_no_balls(monkeypatch):
    monkeypatch.setattr(studies, "trial_errors", lambda *_: pytest.fail("fitted in balls"))
    stack = zf.load_basis([GOMPERTZ, GOMPERTZ / 2], first_age=60)
    assert set(zf.study("a_g", stack, [60, 62], "1%..7%").summary.members) == {4}


def test_a_value_of_0_is_left_out_and_an_error_names_the_table():
    found = zf.study("E(x, 5)", STACK, 60, "1%..7%", method="taylor", inputs=2)
    assert found.summary.members.tolist() == [2]
    assert "is 0 in the range" in " ".join(found.notes)
    with pytest.raises(zf.BasisError, match=r"outside basis the data\[0\]"):
        zf.study("a_g", STACK, [60, 99], "1%..7%", method="taylor", inputs=2)
