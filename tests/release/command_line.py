"""What the command line offers, and what one command gives, as plain data."""

import csv
import io
import json
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import sympy
from typer.main import get_command

from release.comparing import at_most, in_order, near
from zinsfuss.cli import run
from zinsfuss.cli.application import application

# Their text is for people, and is meant to get better.
_PROSE = ("show", "prove", "verify", "approximate", "--version")
# They list what there is, so they may gain rows. Each row is known by this column.
_LISTINGS = {"list": "id", "methods": "method", "verify": "id"}
# Only the presence of these columns is promised.
_FREE_COLUMNS = {
    "list": ("meaning",),
    "methods": ("inputs", "from", "leading_error"),
    "prove": ("detail",),
    "verify": ("detail", "cases", "worst_error"),
    "study": ("claim", "measure"),
    "approximate": ("method", "terms", "error_bound", "expression", "export", "coefficients"),
    "bounds": ("expression",),
}
# Bounds may be rounded further outwards, and the study's errors rest on rounded coefficients.
_SHARES = {"bounds": 1e-7, "interpolate": 1e-8, "study": 1e-4, "saxer": 1e-8}


def interface(command=None):
    """The flags, arguments and subcommands of a command; by default of the whole tool."""
    command = command or get_command(application())
    options = [each for each in command.params if each.param_type_name == "option"]
    arguments = [each for each in command.params if each not in options]
    required = [each.opts[0] for each in options if each.required]
    required += [f"argument {place}" for place, each in enumerate(arguments) if each.required]
    return {
        "flags": {
            flag: _parameter(each) | {"takes a value": not each.is_flag}
            for each in options
            for flag in (*each.opts, *each.secondary_opts)
        },
        "help": in_order(command.context_settings.get("help_option_names", ())),
        "arguments": {str(place): _parameter(each) for place, each in enumerate(arguments)},
        "required": at_most(required),
        "commands": {name: interface(c) for name, c in getattr(command, "commands", {}).items()},
    }


def _parameter(parameter):
    found = {} if parameter.default is None else {"default": str(parameter.default)}
    if parameter.multiple or parameter.nargs != 1:
        found["repeats"] = True
    return found


def outcome(line):
    """The exit status, the results and the files of a command that runs in the current folder."""
    words, printed = shlex.split(line), io.StringIO()
    with redirect_stdout(printed), redirect_stderr(io.StringIO()):
        try:
            run(words)
        except SystemExit as exit:
            status = exit.code or 0
    form = _value_of("--format", words)
    found = {"status": status, "prints": bool(printed.getvalue())}
    if form in ("csv", "json") or words[0] not in _PROSE:
        found["output"] = _read(printed.getvalue(), form, words)
    for path in Path().glob("out.*"):
        form = path.suffix[1:]
        is_data = form in ("csv", "json")
        found[path.name] = _read(path.read_text("utf-8"), form, words) if is_data else "written"
        path.unlink()
    return found


def _value_of(flag, words):
    return words[words.index(flag) + 1] if flag in words else None


def _read(text, form, words):
    if not text:
        return None
    if form == "json":
        return _promised(json.loads(text), words)
    if form == "csv":
        reader = csv.DictReader(io.StringIO(text))
        rows = [{name: _cell(cell) for name, cell in row.items()} for row in reader]
        return {"columns": in_order(_fixed(reader.fieldnames)), "rows": _promised(rows, words)}
    return in_order(in_order(map(_cell, line.split())) for line in text.splitlines())


def _cell(text):
    """An id such as 007 stays text."""
    return float(text) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?", text) else text


def _fixed(columns):
    """Without the coefficients of a closed form, whose number may change."""
    return [name for name in columns if not re.fullmatch(r"(w|tau)\d+", name)]


def _promised(content, words):
    """What a command's JSON or CSV promises: all but prose and the choice of a closed form."""
    name = words[0]
    rows = [_row(row, words) for row in (content if isinstance(content, list) else [content])]
    if name in _LISTINGS:
        return {row[_LISTINGS[name]]: row for row in rows}
    kept = rows if isinstance(content, list) else rows[0]
    return near(kept, _SHARES[name]) if name in _SHARES else kept


def _row(row, words):
    free = _FREE_COLUMNS.get(words[0], ())
    kept = {name: "any" if name in free else row[name] for name in _fixed(row)}
    if words[0] == "approximate":
        tolerance = float(_value_of("--tolerance", words))
        kept["meets the tolerance"] = is_met = row["error_bound"] <= tolerance
        if is_met:
            # The released form and today's each lie within the tolerance of the value.
            kept["values"] = near(_values(row["expression"], 0.02, 0.035, 0.05), 2 * tolerance)
    elif "expression" in row:
        kept["values"] = near(_values(row["expression"], row["from"], row["to"]), 1e-6)
    return kept


def _values(expression, *rates):
    return [float(sympy.sympify(expression).subs("i", rate)) for rate in rates]
