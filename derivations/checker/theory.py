"""From written terms and definitions to polynomials. Only the laws of a ring are applied here.

A term is a whole number or a list, such as ["/", 1, ["+", 1, ["real", "i"]]] for 1/(1 + i).
Named expressions are written out, and derivatives are carried out, as they are read.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from zinsfuss.derivations.checker.calculus import derivative, ends
from zinsfuss.derivations.checker.chances import IntensityModel, chance, force, survival
from zinsfuss.derivations.checker.polynomials import (
    COLUMNS,
    ONE,
    Atom,
    Poly,
    binding,
    fresh,
    total,
    variables_in,
)
from zinsfuss.derivations.checker.refusing import Rejected, require, spend

AGE, SPOUSE_AGE, RATE = Atom("whole", name="x"), Atom("whole", name="y"), Atom("real", name="i")
USUAL_AGES = (("whole", "x"), ("whole", "y"))

# A name must not print like one of the checker's own words.
WORDS: tuple[str, ...]
WORDS = ("log", "exp", "max", "min", "diff", "end", "oo", "Sum", "Product", "Integral", "Partial")
WORDS += ("Limit", "Force", "Survival", "Chance")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}'{0,99}|#[0-9]{1,3}")


@dataclass(frozen=True)
class RecursiveDefinition:
    """A present value is `step` while `years` is above 0, and `final` after that.

    A lifelong one has no `years`, and is always `step`. The `ages` rise by 1 each year.
    """

    ages: tuple[Atom, ...]
    years: Poly | None
    step: Poly
    final: Poly


class State(NamedTuple):
    """One of the present values that are defined together, and its chance of becoming each."""

    pays: Poly
    final: Poly
    chances: list[tuple[str, Poly]]


def states_of(definition: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """A definition of several present values, as one for each state. Any other is its own."""
    if "states" not in definition:
        return [definition]
    shared = {key: definition[key] for key in ("parameters", "ages", "until") if key in definition}
    own = ("name", "stays", "moves", "pays", "final")
    return [shared | {key: state[key] for key in own} for state in definition["states"]]


class Theory:
    """The columns, named expressions and present values that a certificate defines."""

    def __init__(self) -> None:
        self.parameters: dict[str, tuple[Atom, ...]] = {}
        self.columns: dict[str, str] = {}
        self.at_most: dict[str, Poly] = {}
        self.in_the_end: dict[str, int] = {}
        """Columns other than mortality that have one value from ω on."""
        self.states: dict[str, dict[str, State]] = {}
        """For each present value, all that are defined together with it."""
        self.models: dict[str, IntensityModel] = {}
        self.shared: list[Poly] = []
        """Long terms that a proof needs often, and refers to by number."""
        self._expressions: dict[str, Poly] = {}
        self._recursions: dict[tuple[str, tuple[int, ...]], RecursiveDefinition] = {}
        self._calls: dict[tuple[str, tuple[int, ...], tuple[Poly, ...]], Poly] = {}
        self._years_left: dict[Atom, Poly | None] = {}

    def define(self, definition: Mapping[str, Any]) -> None:
        """Each may use only those before it, so none is circular."""
        parts = states_of(definition)
        names = [_name(each["name"]) for each in parts]
        definition, name = parts[0], names[0]
        require(len(set(names) - self.parameters.keys()) == len(names), f"{name} is defined twice")
        parameters = tuple(map(variable, definition["parameters"]))
        require(len(set(parameters)) == len(parameters), f"{name} lists a parameter twice")

        def part(term: Any) -> Poly:
            value = self.read(term)
            require(variables_in(value) <= set(parameters), f"{name} lacks a parameter")
            return value

        def state(own: Mapping[str, Any]) -> State:
            moves = [(own["name"], own["stays"]), *own.get("moves", {}).items()]
            require(all(to in names for to, _ in moves), f"{name} moves to an unknown state")
            chances = [(to, part(chance)) for to, chance in moves]
            return State(part(own["pays"]), part(own["final"]), chances)

        if "column" in definition:
            is_column = definition["column"] in COLUMNS and len(parameters) == 1
            require(is_column and parameters[0].is_whole, f"{name} is no kind of column")
            if definition["column"] in ("mortality", "probability"):
                self.at_most[name] = part(definition["at_most"])
            self.columns[name] = definition["column"]
        elif "intensities" in definition:
            ages = tuple(map(variable, definition["ages"]))
            is_fit = ages and {*ages} <= {*parameters} and not any(p.is_whole for p in parameters)
            require(is_fit, f"{name} needs an age, and only real parameters")
            moves = ((_name(a), _name(b), part(mu)) for a, b, mu in definition["intensities"])
            self.models[name] = IntensityModel(name, parameters, ages, tuple(moves))
        elif "equals" in definition:
            self._expressions[name] = part(definition["equals"])
        else:
            lives = [*map(variable, definition.get("ages", USUAL_AGES))]
            until = None if definition["until"] is None else part(definition["until"])
            self._define_states(
                {own["name"]: state(own) for own in parts}, parameters, lives, until
            )
        self.parameters |= dict.fromkeys(names, parameters)

    def _define_states(
        self,
        states: dict[str, State],
        parameters: tuple[Atom, ...],
        lives: Sequence[Atom],
        until: Poly | None,
    ) -> None:
        """V = pays + Σ chance·(a state's value next year)/(1 + i). It must come to an end."""
        name, ages = next(iter(states)), tuple(each for each in parameters if each in lives)
        require(ages and RATE in parameters, f"{name} needs an age and the rate")
        require(all(age.is_whole for age in ages), f"an age of {name} is not whole")
        later = {age: age**1 + 1 for age in ages}
        years = None if until is None else until - ages[0] ** 1
        if years is None:
            require(self._dies_out(states, ages), f"{name} does not end with the table")
        else:
            if years.atom and years.atom in set(parameters) - set(ages):
                later[years.atom] = years - 1
            require(
                years.is_whole and years.replaced(later) == years - 1, f"{name} does not run out"
            )
        arguments, plain = [later.get(each, each**1) for each in parameters], (0,) * len(parameters)
        for own, (pays, final, chances) in states.items():
            carried = total(
                c * Atom("value", *arguments, name=(to, plain)) ** 1 for to, c in chances
            )
            step = pays + _inverse(RATE**1 + 1) * carried
            self._recursions[own, plain] = RecursiveDefinition(ages, years, step, final)
            self.states[own] = states

    def arguments(self, atom: Atom) -> dict[Atom, Poly]:
        """What a column's or a present value's parameters stand for."""
        name = atom.name[0] if atom.kind == "value" else atom.name
        self._derive(name)
        return dict(zip(self.parameters[name], atom.args, strict=True))

    def recursion(self, value: Atom) -> RecursiveDefinition:
        """In its own parameters. That of a derivative is the derivative of the recursion."""
        name, orders = value.name
        self._derive(name)
        if value.name not in self._recursions:
            own = self._recursions[name, (0,) * len(orders)]
            step, final = (self._derived(each, name, orders) for each in (own.step, own.final))
            self._recursions[value.name] = replace(own, step=step, final=final)
        return self._recursions[value.name]

    def _derive(self, name: str) -> None:
        """V@q needs no definition: its recursion is the derivative of V's in an entry of q."""
        if "@" in name and name not in self.parameters:
            base, column = name.rsplit("@", 1)
            self._derive(base)
            parameters = self.parameters[base]
            own, age = self._recursions[base, (0,) * len(parameters)], fresh("whole", parameters)
            entry = Atom(self.columns[column], age**1, name=column)
            step, final = derivative(own.step, entry), derivative(own.final, entry)
            derived = replace(own, step=step, final=final)
            self._recursions[name, (0,) * (len(parameters) + 1)] = derived
            self.parameters[name] = (*parameters, age)

    def years_left(self, value: Atom) -> Poly | None:
        if value not in self._years_left:
            years = self.recursion(value).years
            self._years_left[value] = years and years.replaced(self.arguments(value))
        return self._years_left[value]

    def years_to_outlive(self, value: Atom) -> tuple[Poly, list[Poly]] | None:
        """Of a value that pays only at its end: its years, and the arguments of its chances.

        While those arguments stay, it is 0 once its years are many enough, since nobody is left.
        None if that is not so.
        """
        name, orders = value.name
        states, years = self.states.get(name, {}), self.years_left(value)
        if years is None or not states or any(orders) or any(s.pays for s in states.values()):
            return None
        read = variables_in(*(chance for s in states.values() for _, chance in s.chances))
        given = [argument for own, argument in self.arguments(value).items() if own in read]
        return (years, given) if self._dies_out(states, self.recursion(value).ages) else None

    def _dies_out(self, states: Mapping[str, State], ages: Sequence[Atom]) -> bool:
        """Whether nobody can stay in a state, or go round among them, past the table's end."""
        chances = [chance for state in states.values() for _, chance in state.chances]
        year = fresh("whole", variables_in(*chances).union(ages))
        then = {age: age**1 + year**1 for age in ages}
        lasting = {
            name: {
                to for to, chance in state.chances if not ends(chance.replaced(then), year, self)
            }
            for name, state in states.items()
        }
        while empty := {name for name in lasting if lasting[name].isdisjoint(lasting)}:
            spend(len(lasting))
            lasting = {name: lasting[name] for name in lasting.keys() - empty}
        return not lasting

    def read(self, term: Any) -> Poly:
        spend()
        match term:
            case int() if not isinstance(term, bool):
                return Poly.of(term)
            case ["whole" | "real", _]:
                return variable(term) ** 1
            case ["call", str(name), *args]:
                return self._call(name, (0,) * len(args), args)
            case ["end"]:
                return Atom("end") ** 1
            case ["shared", int(place)] if 0 <= place < len(self.shared):
                return self.shared[place]
            case ["+", *terms]:
                return total(map(self.read, terms))
            case ["*", *terms]:
                return prod(map(self.read, terms), start=ONE)
            case ["-", a]:
                return -self.read(a)
            case ["-", a, b]:
                return self.read(a) - self.read(b)
            case ["/", a, b]:
                return self.read(a) * _inverse(self.read(b))
            case ["^", a, b]:
                return _power(self.read(a), self.read(b))
            case ["exp" | "log" as kind, a]:
                return Atom(kind, self.read(a)) ** 1
            case ["max" | "min" as kind, a, b]:
                a, b = self.read(a), self.read(b)
                excess = Atom("positive_part", a - b) ** 1
                return b + excess if kind == "max" else a - excess
            case ["sum" | "product" | "integral" | "least" as kind, index, lower, upper, body]:
                return self._binder(kind, variable(index), self.read(lower), upper, self.read(body))
            case ["force", str(name), int(order), age] if order >= 0 and name in self.at_most:
                return force(name, self.read(age), order)
            case ["survival", str(name), age, years] if name in self.at_most:
                return survival(name, self.columns[name], self.read(age), self.read(years))
            case ["chance", str(name), str(source), str(target), *args]:
                model = self.models[name]
                require(len(args) == len(model.parameters) + 1, f"{name} has other parameters")
                return chance(model, _name(source), _name(target), *map(self.read, args))
            case ["time_integral", ["real", _] as time, lower, upper, body]:
                return self._over_time(variable(time), self.read(lower), upper, self.read(body))
            case ["limit", ["whole", _] as count, 1, None, body]:
                return binding("limit", [], variable(count), self.read(body))
            case ["diff_at", by, place, int(order), body]:
                slope = derivative(self.read(body), variable(by), order)
                return slope.replaced({variable(by): self.read(place)})
            case ["diff", body, ["call", str(name), age], int(order)] if name in self.columns:
                return derivative(self.read(body), self._call(name, (0,), [age]).atoms[0], order)
            case ["diff", body, by, int(order)]:
                return derivative(self.read(body), variable(by), order)
            case ["partial", str(name), [*orders], *args] if all(type(n) is int for n in orders):
                return self._call(name, tuple(orders), args)
        raise Rejected(f"{str(term)[:40]!r} is not a term")

    def _binder(self, kind: str, index: Atom, lower: Poly, upper: Any, body: Poly) -> Poly:
        """All are made to start at 0."""
        last = None if kind in ("sum", "least") and upper is None else self.read(upper)
        own = fresh(index.kind, variables_in(lower, last or lower, body))
        if last is not None and kind == "integral":
            require(index.kind == "real", "an integral needs a real variable")
            width = last - lower
            return width * binding(kind, [], own, body.replaced({index: lower + width * own**1}))
        count = [] if last is None else [last - lower + 1]
        require(all(n.is_whole for n in (index**1, lower, *count)), "limits must be whole numbers")
        shifted = body.replaced({index: lower + own**1})
        return binding("series" if (kind, last) == ("sum", None) else kind, count, own, shifted)

    def _over_time(self, time: Atom, lower: Poly, upper: Any, body: Poly) -> Poly:
        limits = [] if upper is None else [self.read(upper) - lower]
        own = fresh("real", variables_in(lower, body))
        shifted = body.replaced({time: lower + own**1})
        return binding("span" if limits else "tail", limits, own, shifted)

    def _call(self, name: str, orders: tuple[int, ...], terms: list[Any]) -> Poly:
        self._derive(name)
        require(name in self.parameters, f"{name[:40]!r} is not defined")
        require(len(terms) == len(orders) == len(self.parameters[name]), f"{name} is miscalled")
        call = name, orders, tuple(map(self.read, terms))
        if call not in self._calls:
            self._calls[call] = self._applied(*call)
        return self._calls[call]

    def _applied(self, name: str, orders: tuple[int, ...], values: tuple[Poly, ...]) -> Poly:
        args = dict(zip(self.parameters[name], values, strict=True))
        for (parameter, value), order in zip(args.items(), orders, strict=True):
            is_fit = value.is_whole and not order if parameter.is_whole else order >= 0
            require(is_fit, f"{name} has an unfit argument for {parameter.name}")
        if name in self.columns:
            return Atom(self.columns[name], *args.values(), name=name) ** 1
        if name in self._expressions:
            changes = {old: new for old, new in args.items() if new.atom is not old}
            body = self._derived(self._expressions[name], name, orders)
            return body.replaced(changes) if changes else body
        return Atom("value", *args.values(), name=(name, orders)) ** 1

    def _derived(self, poly: Poly, name: str, orders: tuple[int, ...]) -> Poly:
        for parameter, order in zip(self.parameters[name], orders, strict=True):
            poly = derivative(poly, parameter, order) if order else poly
        return poly


def variable(term: Any) -> Atom:
    match term:
        case ["whole" | "real" as kind, name]:
            return Atom(kind, name=_name(name))
    raise Rejected(f"{str(term)[:40]!r} is not a variable")


def _name(name: Any) -> str:
    is_name = isinstance(name, str) and _NAME.fullmatch(name) and name not in WORDS
    if not is_name:
        raise Rejected(f"{str(name)[:40]!r} is not a name")
    return str(name)


def _inverse(poly: Poly) -> Poly:
    if poly and poly.is_number:
        return Poly.of(1 / Fraction(poly.constant))
    return Atom("inverse", poly) ** 1


def _power(base: Poly, exponent: Poly) -> Poly:
    if not (exponent.is_number and exponent.is_whole):
        return Atom("power", base, exponent) ** 1
    return (base if exponent.constant >= 0 else _inverse(base)) ** abs(int(exponent.constant))
