"""Checking the catalogue: its theorems, and its formulas against independent calculations."""

from collections.abc import Sequence
from typing import Unpack

from zinsfuss.api.core.bases import BasisSource, noted, read_basis
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note, note_reasons, progress
from zinsfuss.api.core.options import listed
from zinsfuss.api.core.unused import unread_parts
from zinsfuss.api.formulas.options import CheckOptions
from zinsfuss.api.formulas.verifications import Verification
from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.formulas.core.nodes import Formula, columns_in
from zinsfuss.formulas.core.symbols import i, t, x, x0, z
from zinsfuss.numeric.parameters import whole
from zinsfuss.verify.checks import check_setting, selected, suspects
from zinsfuss.verify.results import Check, Setting
from zinsfuss.verify.running import result_of, running

Names = str | Formula | Sequence[str | Formula] | None


@public()
def run_checks(
    names: Names = None, basis: BasisSource = "default-male", **options: Unpack[CheckOptions]
) -> Verification:
    """Prove every theorem, and check every formula against life histories and mpmath.

    This is the command `verify`. More than a few checks are shared among processes, so outside
    Linux a script must call it under `if __name__ == "__main__":`.

    Args:
        names: A topic or an id, or a list of them; else all. The topic "faults" refutes each
            fault in the sources, beside its correction.
        basis: A `Basis`, or anything that `load_basis` takes.

    >>> checked = run_checks(["v", "d"])
    >>> bool(checked), checked.verdict
    (True, array(['checked', 'checked'], dtype=object))
    """
    ids = [*map(str, listed(names))]
    chosen, setting = selected(ids), setting_of(basis, options, ids, usual_derivatives=1)
    note_reasons(unused_in_checks(setting, chosen))
    with running(chosen, setting, result_of) as coming:
        results = dict(progress(coming, len(chosen), "Verifying"))
    if gaps := [results[check].gap for check in chosen if results[check].gap]:
        note(f"{len(gaps)} formulas were not compared with mpmath on this basis; first: {gaps[0]}")
    if blamed := suspects([check for check in chosen if not results[check].passed]):
        note(f"look first at the formula {', '.join(blamed)}", "failed")
    return Verification({check: results[check] for check in chosen}, ids)


def setting_of(
    source: BasisSource, options: CheckOptions, ids: list[str], usual_derivatives: int
) -> Setting:
    derivatives = usual_derivatives if options["derivatives"] is None else options["derivatives"]
    setting = Setting(
        noted(read_basis(source, options, options["entry_age"])),
        options["retirement_age"],
        options["payments"],
        options["birth_year"],
        options["backend"],
        whole(derivatives, "the number of derivatives", range(11)),
    )
    check_setting(setting, ids)
    return setting


def unused_in_checks(setting: Setting, chosen: list[Check]) -> dict[str, str]:
    """Why each option is not read by these checks. Only those against mpmath read any."""
    formulas = [catalogue()[check.id] for check in chosen if check.id in catalogue()]
    symbols = {symbol for formula in formulas for symbol in formula.parameters}
    columns = [column.id for column in columns_in(*formulas)]
    unread = [] if i in symbols else ["derivatives"]
    # The engine's checks pick formulas and derivatives of their own.
    if all(check.topic != "engine" for check in chosen):
        is_read = {"payments": t in symbols, "retirement_age": z in symbols, "backend": formulas}
        is_read |= dict.fromkeys(("basis", "column", "sheet"), columns or symbols & {x, x0})
        unread += [name for name in is_read if not is_read[name]]
        unread += unread_parts(setting.basis, columns, "")
    return dict.fromkeys(unread, "none of the chosen checks depends on that")
