import pytest

MODEL = """model ageing = (alive -> dead: 0.0005 + 0.00003*exp(0.09*x)), continuous
define lifelong(x) = present_value(ageing, pays=(alive: 1))
define to_80(x) = present_value(ageing, pays=(alive: 1), until=80)
"""


@pytest.mark.parametrize(("name", "is_cut_off"), [("lifelong", True), ("to_80", False)])
def test_a_bound_says_when_it_is_for_a_value_that_is_cut_off(cli, write, name, is_cut_off):
    file = write(MODEL, "model.txt")
    run = cli(f"approximate {name}_alive --age 60 --tolerance 1e-3 --definitions", file)
    assert (run.status, "a bound holds for the value up to there" in run.err) == (0, is_cut_off)
