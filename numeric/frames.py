"""Results as pandas frames. pandas is needed only here."""

from typing import Any

from zinsfuss.formulas.errors import FormulaError


def frame(data: Any, **layout: Any) -> Any:
    try:
        import pandas
    except ImportError:
        raise FormulaError("a frame needs pandas: pip install pandas") from None
    return pandas.DataFrame(data, **layout)
