"""Writing the formula book."""

from pathlib import Path
from typing import Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.files import replacing
from zinsfuss.api.core.notes import note, note_reasons, progress
from zinsfuss.api.core.options import BasisOptions, File, fields_of, listed
from zinsfuss.api.formulas.book.entries import entry_of
from zinsfuss.api.formulas.book.page import page, study_on
from zinsfuss.api.formulas.options import CheckOptions
from zinsfuss.api.formulas.verifications import Verification
from zinsfuss.api.formulas.verifying import Names, setting_of, unused_in_checks
from zinsfuss.verify.checks import selected
from zinsfuss.verify.running import running

_READ_BY_THE_STUDY = {"basis", *fields_of(BasisOptions), "retirement_age", "birth_year"}


@public()
def report(
    names: Names = None,
    basis: BasisSource = "default-male",
    *,
    output: File = "report.html",
    **options: Unpack[CheckOptions],
) -> Verification:
    """Write the formula book, with all proofs and checks, as one HTML file that needs no network.

    The result is that of `run_checks`, and what that says of processes holds here too.

    Args:
        names: A topic or an id, or a list of them; else all.
        basis: A `Basis`, or anything that `load_basis` takes.
        output: The file to write.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     report(["v", "d"], output=f"{folder}/book.html").id
    array(['v', 'd'], dtype=object)
    """
    ids = [*map(str, listed(names))]
    chosen, has_study = selected(ids), not ids or "classical" in ids
    setting = setting_of(basis, options, ids, usual_derivatives=0)
    unused = unused_in_checks(setting, chosen)
    note_reasons(
        {k: why for k, why in unused.items() if not (has_study and k in _READ_BY_THE_STUDY)}
    )
    # The engine's own checks are about no formula.
    chosen = [check for check in chosen if ids or check.topic != "engine"]
    with replacing(Path(output)) as draft:
        # A path that cannot be written should fail now, and not after all the work.
        draft.touch()
        with running(chosen, setting, entry_of) as coming:
            study = study_on(setting) if has_study else None
            entries = dict(progress(coming, len(chosen), "Proving and typesetting"))
        book = page([entries[check] for check in chosen], setting, study)
        draft.write_text(book, encoding="utf-8", newline="\n")
    note(f"{len(entries)} entries are in {output}")
    found = Verification({check: entries[check].result for check in chosen}, ids)
    if found.failed:
        note(", ".join(found.failed), "failed")
    return found
