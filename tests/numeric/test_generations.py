"""Tables by birth year, against sums written out here."""

import pytest

import zinsfuss as zf

TABLE = """age,qr,qw,qy,hx,yx
58,,0.10,0.05,,
59,,0.20,0.15,,
60,0.2,0.30,0.25,0.9,58
61,0.4,0.40,0.35,0.8,60
62,1,1,1,0.7,59
"""
QR, HX, YX = {60: 0.2, 61: 0.4, 62: 1}, {60: 0.9, 61: 0.8, 62: 0.7}, {60: 58, 61: 60, 62: 59}
QW = {58: 0.1, 59: 0.2, 60: 0.3, 61: 0.4, 62: 1}
QY = {58: 0.05, 59: 0.15, 60: 0.25, 61: 0.35, 62: 1}
V = 1 / 1.05


@pytest.fixture
def basis(write):
    scale = write(
        "age,improvement\n" + "".join(f"{age},0.1\n" for age in range(58, 63)), "scale.csv"
    )
    return zf.load_basis(write(TABLE), improvement=scale, base_year=2020)


def rate(column, age, born):
    return 1 if column[age] == 1 else column[age] * 0.9 ** (born + age - 2020)


def annuity(column, age, born):
    dies = rate(column, age, born)
    return 1 + (V * (1 - dies) * annuity(column, age + 1, born) if dies < 1 else 0)


def new_widow(age, born):
    dies = rate(QW, age, born)
    return (1 - dies) / (1 - dies / 2) * annuity(QW, age + 1, born)


def values(name, basis, spouse_age=None):
    precise = zf.precise_value(name, basis, 60, 0.05, spouse_age=spouse_age, birth_year=1962)
    found = zf.distribution(name, basis, 60, 0.05, spouse_age=spouse_age, birth_year=1962)
    return [
        zf.lambdify(name, basis, birth_year=1962)(60, 0.05, spouse_age),
        float(precise),
        found.mean,
    ]


def test_the_member_meets_each_age_in_its_own_year(basis):
    assert values("a_r", basis) == pytest.approx([annuity(QR, 60, 1962)] * 3, rel=1e-14)


def test_a_collective_widow_has_her_own_birth_year(basis):
    expected, weight = 0, V
    for age in QR:
        dies = rate(QR, age, 1962)
        expected += weight * dies * HX[age] * new_widow(YX[age], 1962 + age - YX[age])
        weight *= V * (1 - dies)
    assert values("a_rw", basis) == pytest.approx([expected] * 3, rel=1e-14)


def test_a_known_spouse_has_her_own_birth_year(basis):
    expected, weight = 0, V
    for age in QR:
        dies, she_dies = rate(QR, age, 1962), rate(QY, age - 2, 1964)
        expected += weight * dies * (1 - she_dies / 2) * new_widow(age - 2, 1964)
        weight *= V * (1 - dies) * (1 - she_dies)
    assert values("a_rw_xy", basis, 58) == pytest.approx([expected] * 3, rel=1e-14)


def test_a_birth_year_and_a_scale_need_each_other(basis):
    with pytest.raises(zf.BasisError, match="give a birth year"):
        zf.lambdify("a_r", basis)
    with pytest.raises(zf.BasisError, match="improvement scale"):
        zf.lambdify("a_r", birth_year=1960)
