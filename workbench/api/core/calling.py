"""What makes a function public: shared options in its signature, and notes on its result."""

import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from zinsfuss.api.core.errors import INPUT_ERRORS
from zinsfuss.api.core.notes import Call, running
from zinsfuss.api.core.options import Amount, fields_of, group_in, with_defaults
from zinsfuss.api.core.results import Result
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.tables.decimals import with_own_decimals

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# The first release took any such keyword for a parameter of the user's own quantity.
_LATER_OPTIONS = {"column", "sheet", "improvement", "base_year", "set", "definitions"}
_LATER_OPTIONS |= {"from_", "to", "export", "exact_arithmetic", "quantile", "outcomes"}

_OWN_PARAMETERS = "**parameters: The quantity's other parameters by name, as in `theta=0.1`."


def public(
    never_in_vain: Collection[str] = (),
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Decorate the function behind a command.

    If it takes `**options: Unpack[Group]`, it gets every option of the group, given or not, and
    `help` shows each as an argument of its own. A group with the option `set` lets further
    keywords through, as parameters of the quantity.

    Its notes are put on its result, and its messages name arguments in place of flags. The
    arguments in `never_in_vain` get no warning where they have no effect.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        own = inspect.signature(function)
        rest = [each for each in own.parameters.values() if each.kind == each.VAR_KEYWORD]
        group = group_in(rest[0].annotation) if rest else None
        whole = _spread_out(own, group)
        defaults = {name: each.default for name, each in whole.parameters.items()}
        is_open = "set" in defaults
        if is_open:
            del defaults["parameters"]
        guarded = with_own_decimals(function)

        @wraps(function)
        def called(*arguments: Any, **keywords: Any) -> Returned:
            for name in () if is_open else keywords.keys() - defaults.keys():
                raise TypeError(f"{function.__name__}: {unknown_name(name, defaults, 'argument')}")
            if is_open and not _LATER_OPTIONS.isdisjoint(keywords):
                keywords = _with_own_symbols_first(
                    (*arguments, keywords.get("quantity"))[0], keywords
                )
            complete = keywords if group is None else with_defaults(group, keywords)
            if running.get() is not None:
                return guarded(*arguments, **complete)
            passed = dict(zip(defaults, arguments, strict=False)) | keywords
            given = {
                name: name
                for name, value in passed.items()
                if name not in never_in_vain and not _is_default(value, defaults.get(name))
            }
            return _as_a_call(Call(given, defaults), lambda: guarded(*arguments, **complete))

        called.__signature__ = whole  # type: ignore[attr-defined]
        called.__annotations__ = {name: each.annotation for name, each in whole.parameters.items()}
        called.__annotations__["return"] = whole.return_annotation
        if group is not None and function.__doc__:
            called.__doc__ = _with_options(function.__doc__, group, Call({}, defaults))
        return called

    return decorate


def _as_a_call(call: Call, work: Callable[[], Returned]) -> Returned:
    token = running.set(call)
    try:
        result = work()
    except INPUT_ERRORS as error:
        error.args = (call.spelled(str(error)),)
        raise
    finally:
        running.reset(token)
    if isinstance(result, Result):
        object.__setattr__(result, "notes", tuple(dict.fromkeys((*result.notes, *call.notes))))
    return result


def _with_own_symbols_first(quantity: object, keywords: dict[str, Any]) -> dict[str, Any]:
    """A keyword that is both a later option and a symbol of the quantity sets the symbol."""
    symbols = getattr(quantity, "parameters", None) or getattr(quantity, "free_symbols", ())
    own = {name: keywords[name] for name in _LATER_OPTIONS & {*keywords} & {*map(str, symbols)}}
    if not own:
        return keywords
    others = {name: value for name, value in keywords.items() if name not in own}
    if not isinstance(given := others.get("set") or {}, Mapping):
        raise FormulaError(f"beside the parameter {min(own)}, give `set` as a dict")
    return others | {"set": {**given, **own}}


def _is_default(value: object, default: object) -> bool:
    return value is default or (isinstance(value, int | float | str) and value == default)


def _spread_out(signature: inspect.Signature, group: type | None) -> inspect.Signature:
    """With each option of the group as a keyword, in place of `**options`."""
    if group is None:
        return signature
    Parameter = inspect.Parameter
    spread = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=each.option.default, annotation=each.kind)
        for name, each in fields_of(group).items()
    ]
    if "set" in fields_of(group):
        spread.append(Parameter("parameters", Parameter.VAR_KEYWORD, annotation=Amount))
    return signature.replace(parameters=[*[*signature.parameters.values()][:-1], *spread])


def _with_options(docstring: str, group: type, call: Call) -> str:
    """The docstring with a line for each option of the group, at the end of its "Args:"."""
    lines = [f"{name}: {call.spelled(each.option.help)}" for name, each in fields_of(group).items()]
    lines += [_OWN_PARAMETERS] * ("set" in fields_of(group))
    added = textwrap.indent("\n".join(lines), "    ")
    arguments = re.compile(r"^Args:(\n .*)*", re.MULTILINE)
    return arguments.sub(lambda found: f"{found[0]}\n{added}", inspect.cleandoc(docstring), 1)
