"""What the Python package offers, and what one call gives, as plain data."""

import inspect
import math
import pickle
from decimal import Decimal
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import sympy

import zinsfuss as zf
from release.comparing import at_most, in_order, near
from zinsfuss import formulas

_NAMES = {"zf": zf, "f": formulas, "near": near}
_NAMES |= {"np": np, "sympy": sympy, "pickle": pickle, "Path": Path}


def interface():
    """The signature of each public function and method, and the parameters of each formula."""
    function, obligation = zf.lambdify("a_g", "sult"), zf.distribution("A", "sult", 125, 0.05)
    methods = [
        (zf.Basis, "rate scaled shifted blended with_columns in_year entered_at to_frame"),
        (zf.Conclusion, "text latex rows to_frame"),
        (zf.Approximation, "__call__ export to_frame"),
        (type(function), "__call__ table to_frame"),
        (type(obligation), "quantile to_frame"),
    ]
    public = {name: getattr(zf, name) for name in zf.__all__}
    return {
        "names": {
            name: "class" if inspect.isclass(each) else _signature(each)
            for name, each in public.items()
        },
        "methods": [
            {name: _signature(getattr(owner, name)) for name in names.split()}
            for owner, names in methods
        ],
        "formulas": {
            name: [*map(str, getattr(getattr(formulas, name), "parameters", ()))]
            for name in dir(formulas)
        },
    }


def _signature(function):
    """Named options may take the place of `**settings`, so those are pinned by calls."""
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    return {
        "positions": {p.name: at for at, p in enumerate(named) if p.kind != p.KEYWORD_ONLY},
        "keywords": in_order(sorted(p.name for p in named if p.kind != p.POSITIONAL_ONLY)),
        "defaults": {p.name: plain(p.default) for p in named if p.default not in (p.empty, None)},
        "required": at_most(p.name for p in named if p.default is p.empty),
    }


def outcome(call):
    """The result of a line of `calls.txt`, or the kind of its refusal."""
    try:
        return plain(eval(call, dict(_NAMES)))
    except (zf.FormulaError, zf.BasisError) as error:
        return {"raises": "BasisError" if isinstance(error, zf.BasisError) else "FormulaError"}


def plain(value):
    """As JSON can hold it. Numbers that are not doubles keep 25 digits, and their kind."""
    if isinstance(value, pd.DataFrame):
        return {"index": plain(value.index.tolist()), "columns": plain(value.to_dict("list"))}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): "any" if key == "detail" else plain(v) for key, v in value.items()}
    if isinstance(value, list | tuple):
        return [*map(plain, value)]
    if isinstance(value, Decimal):
        return {"decimal": f"{value:.24e}"}
    if isinstance(value, sympy.Number):
        return float(value)
    if hasattr(value, "_mpf_"):
        return {"mpf": mpmath.nstr(value, 22)}
    if isinstance(value, float) and math.isnan(value):
        return None
    return str(value) if isinstance(value, str) else value
