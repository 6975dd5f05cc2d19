"""Plans as TOML files. A released key keeps its meaning; a new meaning needs a new format."""

import tomllib
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from zinsfuss.formulas.core.symbols import MOST_YEARS
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.numeric.funding.plan import Plan, Vector
from zinsfuss.numeric.parameters import whole
from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.files.cells import number, readings
from zinsfuss.tables.members.guide import GUIDE_PARTS, MemberGuide
from zinsfuss.tables.sheet import read_text

FORMAT = 1
MOST_BYTES = 1_000_000
GERMAN_MINIMUM_AGES = (23, 27, 28, 30)
PRESETS = {
    "german-tax": {
        "method": "teilwert",
        "rate": Fraction(6, 100),
        "minimum_entry_age": 23,
        "turnover": False,
    }
}


def _number(value: object, key: str) -> Fraction:
    """A number, or text such as "2.5%"."""
    text = str(value).strip()
    found = number(text)
    if found is None or (found and abs(found.adjusted()) > 100):
        raise FormulaError(
            f'{key} must be a number or a percentage such as "2.5%", not {text[:40]}'
        )
    return Fraction(found)


def _amount(value: object, key: str) -> Fraction:
    if isinstance(value, str) and "%" not in value:
        raise FormulaError(f"{key} must be a number without quotes, or a percentage")
    if len(set(readings(str(value)).values())) > 1:
        advice = f"write it without the point, or as {value}0"
        raise FormulaError(f"{key} {value} may be thousands or decimals: {advice}")
    if (amount := _number(value, key)) < 0:
        raise FormulaError(f"{key} cannot be negative")
    return amount


def share(value: object, key: str) -> Fraction:
    if (found := _number(value, key)) < 0:
        raise FormulaError(f"{key} cannot be negative")
    if found > 1 and "%" not in str(value):
        raise FormulaError(
            f'{key} {value} is ambiguous: write "{value}%", or a decimal such as 0.6'
        )
    return found


def _rate(value: object, key: str) -> Fraction:
    if (rate := _number(value, key)) >= 1 and "%" not in str(value):
        raise FormulaError(
            f'{key} {value} is ambiguous: write "{value}%", or a decimal such as 0.04'
        )
    if rate <= -1:
        raise FormulaError(f"{key} must be above -100%, not {value}")
    return rate


def _whole(value: object, key: str) -> int:
    return whole(float(value) if isinstance(value, Decimal) else value, key, range(MOST_YEARS + 1))


def _of_type(kind: type, words: str) -> Callable[[object, str], object]:
    def read(value: object, key: str) -> object:
        if not isinstance(value, kind):
            raise FormulaError(f"{key} must be {words}, not {str(value)[:40]}")
        return value

    return read


def _vector(value: object, key: str) -> Vector:
    if isinstance(value, list):
        if not value:
            raise FormulaError(f"{key} is an empty list")
        return Vector(tuple(_amount(each, key) for each in value))
    if not isinstance(value, dict):
        return Vector((_amount(value, key),))
    known = [f"{key}.{part}" for part in ("base", "per_year", "most")]
    for part in value:
        if f"{key}.{part}" not in known:
            raise FormulaError(unknown_name(f"{key}.{part}", known, "key"))
    parts = {part: _amount(each, f"{key}.{part}") for part, each in value.items()}
    none = Fraction(0)
    return Vector((parts.get("base", none),), parts.get("per_year", none), parts.get("most"))


_text = _of_type(str, "text in quotes")
_SECTIONS = ("benefits", "vested", "valuation")
_KEYS: dict[str, Callable[[object, str], Any]] = {
    "name": _text,
    "preset": _text,
    "benefits.unit": _text,
    "benefits.retirement_age": _whole,
    "benefits.payments": _whole,
    "benefits.waiting_years": _whole,
    "benefits.vesting_years": _whole,
    "benefits.widow": share,
    "benefits.old_age": _vector,
    "benefits.invalidity": _vector,
    "benefits.widow_of_active": _vector,
    "benefits.widow_of_invalid": _vector,
    "benefits.widow_of_retiree": _vector,
    "vested.pension": _vector,
    "vested.widow_of_active": _vector,
    "vested.widow_of_invalid": _vector,
    "valuation.method": _text,
    "valuation.rate": _rate,
    "valuation.salary_trend": _rate,
    "valuation.pension_trend": _rate,
    "valuation.turnover": _of_type(bool, "true or false"),
    "valuation.minimum_entry_age": _whole,
    "valuation.allotment": _text,
}


@with_own_decimals
def read_plan(path: Path) -> Plan:
    text = read_text(path, MOST_BYTES)
    try:
        # TOML knows no line end but LF and CR LF.
        document = tomllib.loads(
            text.replace("\r\n", "\n").replace("\r", "\n"), parse_float=Decimal
        )
        return _plan(document, path.stem)
    except (ValueError, ArithmeticError) as error:
        raise FormulaError(f"{path}: {error}") from None
    except RecursionError:
        raise FormulaError(f"{path} is nested too deeply") from None


def _plan(document: dict[str, Any], name: str) -> Plan:
    if (format := _whole(document.pop("format", FORMAT), "format")) != FORMAT:
        raise FormulaError(f"the plan has format {format}, and this release reads {FORMAT}")
    settings: dict[str, Any] = {"name": name, "members": _guide(document.pop("members", {}))}
    vectors: dict[str, Vector] = {}
    for key, given in _flattened(document):
        if key not in _KEYS:
            raise FormulaError(unknown_name(key, _KEYS, "key"))
        value, (section, _, word) = _KEYS[key](given, key), key.rpartition(".")
        if isinstance(value, Vector):
            vectors[f"vested_{word}" if section == "vested" else word] = value
        else:
            settings[word] = value
    if "old_age" not in vectors:
        raise FormulaError("the key benefits.old_age is missing")
    if "vested" in document and "vested_pension" not in vectors:
        raise FormulaError("the key vested.pension is missing; without [vested], m/n is vested")
    return Plan(vectors=vectors, **_with_preset(settings))


def _guide(section: object) -> MemberGuide:
    if not isinstance(section, dict):
        raise FormulaError("members must be a section, [members]")
    guide, known = MemberGuide(), [f"members.{part}" for part in GUIDE_PARTS]
    for part, given in section.items():
        if part not in GUIDE_PARTS:
            raise FormulaError(unknown_name(f"members.{part}", known, "key"))
        guide = guide.updated(part, given, f"members.{part}")
    return guide


def _flattened(document: dict[str, Any]) -> Iterator[tuple[str, object]]:
    for key, value in document.items():
        if key in _SECTIONS and not isinstance(value, dict):
            raise FormulaError(f"{key} must be a section, [{key}]")
        if isinstance(value, dict) and value and key not in _KEYS:
            yield from ((f"{key}.{inner}", each) for inner, each in value.items())
        elif key not in _SECTIONS:
            yield key, value


def _with_preset(settings: dict[str, Any]) -> dict[str, Any]:
    if (preset := settings.pop("preset", None)) is None:
        return settings
    if preset not in PRESETS:
        raise FormulaError(f"{unknown_name(preset, (), 'preset')}; there is {', '.join(PRESETS)}")
    settings = PRESETS[preset] | settings
    if settings["minimum_entry_age"] not in GERMAN_MINIMUM_AGES:
        ages = ", ".join(map(str, GERMAN_MINIMUM_AGES))
        raise FormulaError(f"under {preset}, valuation.minimum_entry_age is one of {ages}")
    return settings
