"""Formulas that differ in anything are not equal, so that none gets another's plan or value."""

import pickle

import pytest
from sympy import Dummy, Eq, Sum

import zinsfuss as zf
from zinsfuss.formulas import qg, x

BASIS = zf.load_basis({"age": [60, 61, 62], "q": [0.1, 0.2, 1], "fee": [2, 3, 4]})


def value(quantity, **others):
    return zf.lambdify(quantity, BASIS, **others)(60, 0)


def test_a_column_that_is_declared_again_has_its_new_kind():
    def fees(**kind):
        return zf.present_value("fees", stays=1 - qg(x), pays=zf.column("fee", **kind)(x))

    with pytest.raises(zf.BasisError, match="declare it as one"):
        value(fees())
    assert value(fees(probability=False)) == pytest.approx(2 + 0.9 * 3 + 0.72 * 4)
    assert zf.column("exit") != zf.column("exit", mortality=True)


def test_two_namesakes_that_change_places():
    old, new = (zf.formula("loaded", equals=factor * qg(x)) for factor in (1, 2))
    changes = [zf.formula("change", equals=a(x) - b(x)) for a, b in [(old, new), (new, old)]]
    assert [*map(value, changes)] == pytest.approx([-0.1, 0.1])
    assert zf.prove(Eq(changes[0](x), changes[1](x), evaluate=False)).verdict == "refuted"


def test_two_indices_of_one_name_that_change_places():
    j, k = Dummy("k", integer=True), Dummy("k", integer=True)
    sums = [zf.formula("own", equals=Sum(qg(x + each), (j, 0, 1), (k, 0, 0))) for each in (j, k)]
    assert [*map(value, sums)] == pytest.approx([0.1 + 0.2, 0.1 + 0.1])


def test_covers_with_one_mean_keep_their_own_risks():
    moves = {("a", "ill"): qg(x) / 2, ("a", "dead"): qg(x) / 2, ("b", "dead"): qg(x)}
    model = zf.model("staged", moves, changes={("a", "b"): 62})
    for on_illness, on_death, variance in [(1, 1, 0.1 - 0.01), (2, 0, 0.05 * 4 - 0.01)]:
        pays = {("a", "ill"): on_illness, ("a", "dead"): on_death}
        cover = model.present_value("cover", pays=pays, until=x + 1)["a"]
        assert zf.distribution(cover, BASIS, age=60, rate=0).variance == pytest.approx(variance)
        assert pickle.loads(pickle.dumps(cover)) == cover
