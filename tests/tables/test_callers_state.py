"""The caller's decimal context changes no result, and reading a file changes nothing of theirs."""

import csv
import decimal
import gc
import locale
import math
import subprocess
import sys
import warnings

import pytest

import zinsfuss as zf
from support import ROOT

# New contexts copy DefaultContext, so this must come before the first import.
ODD_CONTEXT = """
for context in (decimal.DefaultContext, decimal.getcontext()):
    context.prec, context.rounding, context.capitals = 2, decimal.ROUND_UP, 0
    context.Emin, context.Emax, context.clamp = -3, 3, 1
    context.traps = dict.fromkeys(context.traps, True)
"""
CALLS = """
before = repr(decimal.getcontext())
import zinsfuss as zf
sult, men = zf.load_basis("sult"), zf.load_basis("default-male")
lives = zf.load_basis({"age": [60, 61, 62], "l": [7000, 6001, 2000]})
scale = {"age": range(20, 131), "improvement": [0.0123] * 111}
born = zf.load_basis("sult", improvement=scale, base_year=2000)
mixed = men.blended(zf.load_basis("default-female"), 0.375).scaled(1.0625).shifted(1)
form = zf.approximate("a_g", sult, 100, (0.01, 0.05), 1e-4)
print(
    zf.lambdify("a_g", sult)(65, 0.05),
    zf.lambdify("a_g", born, birth_year=1960)(65, 0.05),
    zf.precise_value("A", sult, 100, 0.05),
    zf.distribution("A", lives, 60, 0.05).mean,
    [basis.rate("qr", 61).as_tuple() for basis in (sult, lives, mixed, born.in_year(2030))],
    zf.complete_basis(mixed, "qg").rate("qg", 40).as_tuple(),
    men.with_columns(qr=sult).to_frame().sum().tolist(),
    zf.prove("1.0625*v > 0.0000125*v").verdict,
    form,
)
from zinsfuss.cli import run
try:
    run("deprez --entry-age 62 --salary 40000 --format json".split())
finally:
    assert repr(decimal.getcontext()) == before
"""


def test_results_in_an_odd_decimal_context():
    usual, odd = (
        subprocess.run([sys.executable, "-c", f"import decimal{start}{CALLS}"], capture_output=True)
        for start in ("", ODD_CONTEXT)
    )
    assert (usual.returncode, odd.returncode) == (0, 0), odd.stderr.decode()
    assert odd.stdout == usual.stdout
    # The Standard Ultimate Person Table prints this annuity.
    assert round(float(odd.stdout.split()[0]), 4) == 13.5498


def test_a_rate_under_a_low_precision():
    expected = -math.expm1(-0.00022 - 2.7e-6 * 1.124**65 * 0.124 / math.log(1.124))
    with decimal.localcontext(prec=3):
        rate = zf.load_basis("sult").rate("qr", 65)
    assert float(rate) == pytest.approx(expected, rel=1e-13)


def test_reading_changes_no_setting(load, workbook):
    def settings():
        limits = csv.field_size_limit(), sys.get_int_max_str_digits(), sys.getrecursionlimit()
        return limits, warnings.filters[:], locale.setlocale(locale.LC_ALL), gc.isenabled()

    books = [workbook(kind, Table=[["age", "q"], [60, 0.5]]) for kind in ("xlsx", "xls", "ods")]
    before = settings()
    for content in (*books, (ROOT / "tables/data/default-male.csv").read_bytes()):
        load(content)
    assert settings() == before
