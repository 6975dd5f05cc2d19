"""Results that can be drawn."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zinsfuss.api.core import files
from zinsfuss.api.core.options import File

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INCHES = 8, 5


class Drawn(ABC):
    """Gives a result `plot()`. Its class draws on an empty figure, whose size it may change."""

    @abstractmethod
    def _draw(self, figure: "Figure") -> None: ...

    def plot(self, path: File | None = None) -> Any:
        """Draw it, and return the Matplotlib axes; for several panels, an array of axes.

        The figure is pyplot's, so a notebook shows it, and so does `pyplot.show()`. With a `path`
        that ends in .png, .svg or .pdf, it is written to that file instead.
        """
        import numpy as np

        if path is not None:
            files.save_figure(figure := self.figure(), Path(path))
        else:
            from matplotlib import pyplot

            figure = pyplot.figure(figsize=_INCHES, layout="constrained")
            try:
                self._draw(figure)
            except BaseException:
                pyplot.close(figure)
                raise
        return figure.axes[0] if len(figure.axes) == 1 else np.array(figure.axes)

    def figure(self) -> "Figure":
        """The drawing, on a figure that pyplot does not know."""
        from matplotlib.figure import Figure

        self._draw(figure := Figure(figsize=_INCHES, layout="constrained"))
        return figure
