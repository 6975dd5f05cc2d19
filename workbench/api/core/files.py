"""Output files, which are written whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import get_native_id
from typing import TYPE_CHECKING

from zinsfuss.api.core.options import File, choice_of
from zinsfuss.api.core.printing import Format
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")
_WORKBOOKS = (".xlsx", ".xls", ".ods")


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


def format_of(path: Path, format: str | None = None) -> Format:
    """The format that is asked for, or else the one that a file's name implies."""
    suffix = path.suffix.lower()
    if suffix in _WORKBOOKS:
        raise FormulaError(f"cannot write the workbook {path}; a .csv opens as one")
    if format is None:
        return {".csv": Format.CSV, ".json": Format.JSON}.get(suffix, Format.TABLE)
    return choice_of(Format, format, "format")


def check_output(output: File | None, *inputs: object) -> None:
    """Before any work is done, refuse an output that cannot be written or is one of the inputs."""
    if output is None:
        return
    format_of(Path(output))
    for name in inputs:
        if isinstance(name, str | os.PathLike) and Path(name).resolve() == Path(output).resolve():
            raise FormulaError(f"the output would replace the input {name}")


def check_picture(path: File | None) -> None:
    if path is not None and Path(path).suffix.lower() not in PICTURES:
        raise FormulaError(
            f"--plot takes a name that ends in {', '.join(PICTURES)}, not {Path(path).name!r}"
        )


def save_figure(figure: "Figure", path: Path) -> None:
    check_picture(path)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)
