"""Reading the expressions of a file: numbers, parameters, arithmetic, laws and deviates."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

import numpy as np

from bayesrel import limits
from bayesrel.errors import quoted
from bayesrel.fault_trees.deviates import DEVIATES, Deviate, deviate_of
from bayesrel.fault_trees.elements import Element
from bayesrel.fault_trees.terms import LAW, OPERATIONS, TIME, Expression, Term, applied, is_timed, value
from bayesrel.numerics.arrays import Values, quiet

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_LAWS = {"exponential": ("rate", "time"), "Weibull": ("scale", "shape", "shift", "time")}
_SUPPORTED = ["float", "int", "parameter", "system-mission-time", *OPERATIONS, *_LAWS, *DEVIATES]
_UNITS_OF_TIME = {"hours": "hours", "hours-1": "hours", "years": "years", "years-1": "years", "fit": "1e9 hours"}
_OTHER_UNITS = ("bool", "int", "float", "demands")


class Expressions:
    """Reads expressions, and draws each deviate once. `parameters` holds the file's <define-parameter> by name."""

    def __init__(self, parameters: Mapping[str, Element], draws: int, seed: int) -> None:
        self.parameters, self.size, self.seed = parameters, draws, seed
        self.laws: dict[str, Deviate] = {}
        self.draws: Values = {}
        self.units_of_time: dict[str, None] = {}
        self._mission_has_unit = False
        self._has_products = False
        self._rng = np.random.default_rng(seed)
        self._known: dict[str, Expression] = {}
        self._open: list[str] = []  # the parameters that are being read
        for name, definition in parameters.items():
            self._parameter(name, definition, 0)

    @property
    def mission_unit(self) -> str | None:
        """The unit of the mission time, if the file leaves no doubt of it.

        Tools ask in hours, so a file with rates per year often converts them, with <mul> or <div>.
        """
        units = list(self.units_of_time)
        if units == ["hours"]:
            return "hours"
        if units == ["years"] and (self._mission_has_unit or not self._has_products):
            return "years"
        return None

    def probability(self, element: Element, owner: str, what: str) -> Expression:
        """An expression that must lie from 0 to 1. Its deviates are named after the `owner`."""
        expression = self._read(element, owner, 0)
        typical = expression
        if isinstance(expression, Term):
            with quiet():
                at_the_start = value(expression, self.draws, np.float64(1e-9))
                later = value(expression, self.draws, np.float64(1))
            if np.isnan(at_the_start).any() or np.isnan(later).any():
                raise element.error(f"{what} is undefined for some times or draws; check its arithmetic.")
            typical = float(np.median(at_the_start))
        if not 0 <= typical <= 1:  # type: ignore[operator]
            raise element.error(f"{what} is {typical:g}; give a number from 0 to 1.")
        return expression

    def _read(self, element: Element, owner: str, depth: int) -> Expression:
        tag = element.tag
        if tag in ("float", "int"):
            return _number(element)
        if depth > limits.TREE_NESTING:
            raise _too_complex(element)
        if tag == "system-mission-time":
            element.check(("unit",), 0, 0)
            self._note_unit(element)
            self._mission_has_unit |= element.attributes.get("unit") in _UNITS_OF_TIME
            return TIME
        if tag == "parameter":
            return self._reference(element, depth)
        if tag not in _SUPPORTED:
            raise element.unsupported(_SUPPORTED)
        arguments = [self._read(child, owner, depth + 1) for child in element.children]
        if tag in DEVIATES:
            return self._deviate(element, arguments, owner)
        if tag in _LAWS:
            expression = self._law(element, arguments)
        else:
            element.check((), OPERATIONS[tag].least, OPERATIONS[tag].most)
            self._has_products |= tag in ("mul", "div")
            expression = applied(tag, *arguments)
        if not isinstance(expression, Term):
            if not math.isfinite(expression):
                raise element.error(f"<{tag}> gives {expression}; check its arguments.")
        elif expression.size > limits.TREE_TERMS or expression.depth > limits.TREE_NESTING:
            raise _too_complex(element)
        return expression

    def _reference(self, element: Element, depth: int) -> Expression:
        element.check(("name", "unit"), 0, 0)
        if (name := element["name"]) not in self.parameters:
            raise element.error(f"the parameter {quoted(name)} is not defined; add a <define-parameter> for it.")
        if name in self._open:
            cycle = " -> ".join(map(quoted, [*self._open[self._open.index(name) :], name]))
            raise element.error(f"the parameters form a cycle, {cycle}; define one of them without the others.")
        stated = self.parameters[name].attributes.get("unit")
        if stated and element.attributes.get("unit", stated) != stated:
            raise element.error(f"{quoted(name)} is defined in {quoted(stated)}, and is not converted; use that unit.")
        self._note_unit(element)
        return self._parameter(name, self.parameters[name], depth + 1)

    def _parameter(self, name: str, definition: Element, depth: int) -> Expression:
        if name not in self._known:
            definition.check(("name", "role", "unit"), 1, 1)
            self._note_unit(definition)
            self._open.append(name)
            self._known[name] = self._read(definition.children[0], f"parameter.{name}", depth)
            self._open.pop()
        return self._known[name]

    def _note_unit(self, element: Element) -> None:
        unit = element.attributes.get("unit", "float")
        if unit in _UNITS_OF_TIME:
            self.units_of_time[_UNITS_OF_TIME[unit]] = None
        elif unit not in _OTHER_UNITS:
            raise element.error(
                f"the unit {quoted(unit)} is not one of: {', '.join([*_UNITS_OF_TIME, *_OTHER_UNITS])}."
            )

    def _law(self, element: Element, arguments: list[Expression]) -> Expression:
        names = _LAWS[element.tag]
        element.check((), len(names), len(names))
        for name, argument in zip(names, arguments, strict=True):
            if is_timed(argument):
                continue
            with quiet():
                values = value(argument, self.draws, 0.0)
            if name in ("scale", "shape") and not np.all(values > 0):
                raise element.error(f"the {name} of <Weibull> can be {np.min(values):g}; keep it above 0.")
            if np.median(values) < 0:
                raise element.error(f"the {name} of <{element.tag}> is {np.median(values):g}; give 0 or more.")
        if element.tag == "exponential":
            return applied(LAW, applied("mul", *arguments))
        scale, shape, shift, time = arguments
        age = applied("max", applied("sub", time, shift), 0.0)
        return applied(LAW, applied("pow", applied("div", age, scale), shape))

    def _deviate(self, element: Element, arguments: list[Expression], owner: str) -> Term:
        element.check()
        numbers = [argument for argument in arguments if not isinstance(argument, Term)]
        if len(numbers) < len(arguments):
            raise element.error(f"<{element.tag}> depends on the time or on another deviate; give it fixed numbers.")
        if len(self.laws) >= (most := min(limits.UNITS, limits.ANSWER_CELLS // self.size)):
            raise element.error(f"the file has over {most:,} deviates; share parameters, or keep only the tree needed.")
        name = owner if owner not in self.laws else f"{owner}.{len(self.laws) + 1}"
        while name in self.laws:
            name += "_"
        self.laws[name] = deviate_of(element, numbers)
        self.draws[name] = self.laws[name].draw(self._rng, self.size)
        if not np.isfinite(self.draws[name]).all():
            raise element.error(f"<{element.tag}> gives infinite draws; check its numbers.")
        return Term("deviate", name=name)


def _number(element: Element) -> float:
    element.check(("value",), 0, 0)
    text = element["value"]
    if len(text) > 400 or not _NUMBER.fullmatch(text) or not math.isfinite(number := float(text)):
        raise element.error(f"{quoted(text)} is not a finite number; write one like 0.001 or 1e-3.")
    return number


def _too_complex(element: Element) -> Exception:
    return element.error(
        f"with its parameters written out, this expression has over {limits.TREE_TERMS:,} terms or is nested over "
        f"{limits.TREE_NESTING} deep; simplify it."
    )
