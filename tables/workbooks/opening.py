"""The sheets of a workbook, from the process that reads them."""

import os
import pickle
import subprocess
import sys

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.text import File
from zinsfuss.tables.sheet import Sheet
from zinsfuss.tables.workbooks.grid import Limits as Limits

_WORKER = "zinsfuss.tables.workbooks.worker"
_LEAST_SECONDS, _BYTES_A_SECOND = 60, 50_000


def workbook_sheets(file: File, wanted: str | None, limits: Limits) -> list[Sheet]:
    """The sheet that is asked for, or all that are not empty."""
    with file.opened() as stream:
        content = stream.read()
    try:
        worker = subprocess.run(
            [sys.executable, "-P", "-m", _WORKER],
            input=pickle.dumps((content, str(file.path), wanted, limits)),
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            timeout=_LEAST_SECONDS + len(content) / _BYTES_A_SECOND,
        )
    except subprocess.TimeoutExpired:
        raise BasisError(f"the workbook {file.path} takes too long; save it as CSV") from None
    except OSError as error:
        raise BasisError(f"cannot read the workbook {file.path}: {error}") from None
    if worker.returncode:
        raise BasisError(f"cannot read the workbook {file.path}: {_cause(worker.stderr)}")
    sheets = pickle.loads(worker.stdout)
    if isinstance(sheets, BasisError):
        raise sheets
    return sheets


def _cause(report: bytes) -> str:
    signs = (b"MemoryError", b"memory alloc", b"of memory", b"capacity overflow", b"Cell limit")
    if any(sign in report for sign in signs):
        return "a sheet is too large for the memory limit, or has cells far outside its table"
    if b"PasswordError" in report:
        return "it is protected by a password"
    if b"ModuleNotFoundError" in report:
        return "python-calamine is not installed"
    return "it is damaged or cut short, or no xlsx, xls or ods file"
