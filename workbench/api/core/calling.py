"""What makes a function public: shared options in its signature, and notes on its result."""

import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar, get_args

from zinsfuss.api.core.errors import INPUT_ERRORS
from zinsfuss.api.core.files import check_output
from zinsfuss.api.core.notes import Call, running
from zinsfuss.api.core.options import (
    Amount,
    File,
    ParameterOptions,
    fields_of,
    group_in,
    with_defaults,
)
from zinsfuss.api.core.record import Record
from zinsfuss.api.core.results import Result
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.tables.decimals import with_own_decimals

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# The first release took any other keyword for a parameter of the user's own quantity.
_FIRST_OPTIONS = {"quantity", "basis", "age", "spouse_age", "rate", "rates", "retirement_age"}
_FIRST_OPTIONS |= {"payments", "derivative", "backend", "convention", "birth_year", "benefits"}
_FIRST_OPTIONS |= {"term", "growth", "growth_before", "entry_age", "digits"}
_FIRST_OPTIONS |= {"tolerance", "method", "terms", "at", "absolute"}

_OUTPUT = "output: Also write the result to this file, as `Result.save` does."
_OWN_PARAMETERS = "**parameters: The quantity's other parameters by name, as in `theta=0.1`."


def public(
    never_in_vain: Collection[str] = (), gives_result: bool = True
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Decorate the function behind a command.

    If it takes `**options: Unpack[Group]`, it gets every option of the group, given or not, and
    `help` shows each as an argument of its own. A group with the `ParameterOptions` lets further
    keywords through, as parameters of the quantity.

    If it returns a `Result`, it also takes `output`, and the result gets a record of the call.
    One that returns `Any`, but no result, says so with `gives_result`.

    Its notes are put on its result, and its messages name arguments in place of flags. The
    arguments in `never_in_vain` get no warning where they have no effect.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        own = inspect.signature(function)
        rest = [each for each in own.parameters.values() if each.kind == each.VAR_KEYWORD]
        group = group_in(rest[0].annotation) if rest else None
        saves = gives_result and _returns_a_result(own) and "output" not in own.parameters
        whole = _spread_out(own, group, saves)
        defaults = {name: each.default for name, each in whole.parameters.items()}
        is_open = _takes_parameters(group)
        if is_open:
            del defaults["parameters"]
        later = defaults.keys() - _FIRST_OPTIONS if is_open else set()
        guarded = with_own_decimals(function)

        @wraps(function)
        def called(*arguments: Any, **keywords: Any) -> Returned:
            for name in () if is_open else keywords.keys() - defaults.keys():
                raise TypeError(f"{function.__name__}: {unknown_name(name, defaults, 'argument')}")
            if not later.isdisjoint(keywords):
                quantity = (*arguments, keywords.get("quantity"))[0]
                keywords = _with_own_symbols_first(quantity, keywords, later)
            output = keywords.pop("output", None) if saves else None
            complete = keywords if group is None else with_defaults(group, keywords)
            passed = dict(zip(defaults, arguments, strict=False)) | keywords
            check_output(output, *passed.values())
            if (call := running.get()) is not None:
                result = guarded(*arguments, **complete)
            else:
                given = {
                    name: name
                    for name, value in passed.items()
                    if name not in never_in_vain and not _is_default(value, defaults.get(name))
                }
                call = Call(given, defaults, passed=passed.keys())
                result = _as_a_call(call, lambda: guarded(*arguments, **complete))
            if isinstance(result, Result):
                record = Record.of(function.__name__, defaults | passed, call.facts)
                object.__setattr__(result, "_record", record)
                if output is not None:
                    result.save(output)
            return result

        called.__signature__ = whole  # type: ignore[attr-defined]
        called.__annotations__ = {name: each.annotation for name, each in whole.parameters.items()}
        called.__annotations__["return"] = whole.return_annotation
        if function.__doc__:
            lines = [*_option_lines(group, Call({}, defaults)), *[_OUTPUT] * saves]
            called.__doc__ = _with_arguments(function.__doc__, lines + [_OWN_PARAMETERS] * is_open)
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


def _with_own_symbols_first(
    quantity: object, keywords: dict[str, Any], later: set[str]
) -> dict[str, Any]:
    """A keyword that is both a later option and a symbol of the quantity sets the symbol."""
    symbols = getattr(quantity, "parameters", None) or getattr(quantity, "free_symbols", ())
    own = {name: keywords[name] for name in later & {*keywords} & {*map(str, symbols)}}
    if not own:
        return keywords
    others = {name: value for name, value in keywords.items() if name not in own}
    if not isinstance(given := others.get("set") or {}, Mapping):
        raise FormulaError(f"beside the parameter {min(own)}, give `set` as a dict")
    return others | {"set": {**given, **own}}


def _takes_parameters(group: type | None) -> bool:
    return group is not None and fields_of(ParameterOptions).keys() <= fields_of(group).keys()


def _is_default(value: object, default: object) -> bool:
    return value is default or (isinstance(value, int | float | str) and value == default)


def _returns_a_result(signature: inspect.Signature) -> bool:
    """`Any` stands for one of several kinds of result."""
    kinds = get_args(signature.return_annotation) or [signature.return_annotation]
    return all(k is Any or (isinstance(k, type) and issubclass(k, Result)) for k in kinds)


def _spread_out(signature: inspect.Signature, group: type | None, saves: bool) -> inspect.Signature:
    """With each option of the group as a keyword, in place of `**options`, and with `output`."""
    Parameter = inspect.Parameter
    fields = {} if group is None else fields_of(group)
    own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
    spread = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=each.option.default, annotation=each.kind)
        for name, each in fields.items()
    ]
    if saves:
        spread.append(
            Parameter("output", Parameter.KEYWORD_ONLY, default=None, annotation=File | None)
        )
    if _takes_parameters(group):
        spread.append(Parameter("parameters", Parameter.VAR_KEYWORD, annotation=Amount))
    return signature.replace(parameters=[*own, *spread])


def _option_lines(group: type | None, call: Call) -> list[str]:
    fields = {} if group is None else fields_of(group)
    return [f"{name}: {call.spelled(each.option.help)}" for name, each in fields.items()]


def _with_arguments(docstring: str, lines: list[str]) -> str:
    """The docstring with these lines at the end of its "Args:", which it gets if it has none."""
    text, added = inspect.cleandoc(docstring), textwrap.indent("\n".join(lines), "    ")
    arguments = re.compile(r"^Args:(\n .*)*", re.MULTILINE)
    if not lines or arguments.search(text):
        return arguments.sub(lambda found: f"{found[0]}\n{added}".rstrip(), text, 1)
    return f"{text}\n\nArgs:\n{added}"
