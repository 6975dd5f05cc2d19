"""Output files, which are written whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import get_native_id
from typing import TYPE_CHECKING

from zinsfuss.api.core.options import File, choice_of, listed
from zinsfuss.api.core.printing import Format
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")
XLSX = "xlsx"
_OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".ods")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once the block has ended well."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise FormulaError(f"cannot write {path}: it is not a regular file")
        draft = target.with_name(f".{target.stem}.{os.getpid()}.{get_native_id()}{target.suffix}")
        try:
            yield draft
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FormulaError(f"cannot write {path}: {error.strerror}") from None


def format_of(path: Path, format: str | None = None) -> str:
    """The format that is asked for, or else the one that a file's name implies."""
    suffix = path.suffix.lower()
    if suffix in _OTHER_WORKBOOKS:
        raise FormulaError(f"cannot write the workbook {path}; let its name end in .xlsx")
    if format is None:
        return {".csv": Format.CSV, ".json": Format.JSON, ".xlsx": XLSX}.get(suffix, Format.TABLE)
    if format == XLSX:
        return XLSX
    if suffix == ".xlsx":
        raise FormulaError(f"{path} names a workbook, so it cannot have the format {format}")
    return choice_of(Format, format, "format")


def check_output(output: File | None, *inputs: object) -> None:
    """Before any work is done, refuse an output that cannot be written or is one of the inputs."""
    if output is None:
        return
    format_of(Path(output))
    for name in (each for given in inputs for each in listed(given)):
        if isinstance(name, str | os.PathLike) and _is_same_file(name, output):
            raise FormulaError(f"the output would replace the input {name}")


def _is_same_file(one: File, other: File) -> bool:
    """The first may be any text, such as a formula."""
    try:
        return Path(one).samefile(other)
    except (OSError, ValueError):
        return False


def check_picture(path: File | None) -> None:
    if path is not None and Path(path).suffix.lower() not in PICTURES:
        raise FormulaError(
            f"--plot takes a name that ends in {', '.join(PICTURES)}, not {Path(path).name!r}"
        )


def save_figure(figure: "Figure", path: Path) -> None:
    check_picture(path)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)
