"""Units and systems, written as formulas that are both C and Python.

From those come a C FMU for each unit, and the undivided model that SciPy solves. Names are global
to a system: a unit that uses another's name has it as an input.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

FUNCTIONS = ("sin", "cos", "tanh", "exp", "sqrt", "pow", "fabs", "fmax", "fmin")


def names_in(formulas: Iterable[str]) -> set[str]:
    return set(re.findall(r"\b[A-Za-z_]\w*", " ".join(formulas))) - {"t", *FUNCTIONS}


@dataclass(frozen=True)
class Unit:
    """A unit has either `states` or `memories`. Those that another unit uses are outputs too."""

    name: str
    states: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # start, derivative
    outputs: Mapping[str, str] = field(default_factory=dict)
    memories: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # start, next value
    guard: str = "-1"  # The memories change when this rises through zero.
    step: float | None = None  # Its own communication step.

    @property
    def stored(self) -> dict[str, tuple[float, str]]:
        return {**self.states, **self.memories}

    @property
    def inputs(self) -> list[str]:
        formulas = [*(it[1] for it in self.stored.values()), *self.outputs.values(), self.guard]
        return sorted(names_in(formulas) - {*self.stored, *self.outputs})

    @property
    def variables(self) -> list[str]:
        """In the order of their value references. The states' derivatives follow."""
        return [*self.inputs, *self.stored, *self.outputs]


@dataclass(frozen=True)
class Abilities:
    rollback: bool
    interpolation: bool
    dependencies: bool = True
    states: bool = True  # Whether the description shows them.
    euler: bool = False  # One explicit Euler step a call, as in OpenModelica's FMUs.


KINDS = {
    "plain": Abilities(False, False),
    "able": Abilities(True, True),
    "crude": Abilities(False, False, euler=True),
}


@dataclass(frozen=True)
class System:
    name: str
    stop: float
    substep: float  # The longest of the units' RK4.
    units: list[Unit]
    booleans: tuple[str, ...] = ()
    tear: str | None = None  # The signal that cuts an algebraic loop, which must be linear.

    @cached_property
    def owners(self) -> dict[str, str]:
        """The unit that gives each coupling signal."""
        used = {name for unit in self.units for name in unit.inputs}
        return {n: it.name for it in self.units for n in (*it.stored, *it.outputs) if n in used}
