"""Output files, which are written whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once the block has ended well."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise FormulaError(f"cannot write {path}: it is not a regular file")
        draft = target.with_name(f".{target.stem}.{os.getpid()}{target.suffix}")
        try:
            yield draft
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FormulaError(f"cannot write {path}: {error.strerror}") from None


def save_figure(figure: "Figure", path: Path) -> None:
    if path.suffix.lower() not in PICTURES:
        raise FormulaError(f"a plot's name must end in {', '.join(PICTURES)}, not {path.name!r}")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)
