"""Solves a system's undivided model with SciPy, and measures a result against it."""

import pickle
from collections.abc import Callable, Mapping
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.integrate import OdeSolution, solve_ivp

from .cache import cached
from .units import FUNCTIONS, System, Unit, names_in

Array = NDArray[np.float64]
GLOBALS = {name: getattr(np, "power" if name == "pow" else name) for name in FUNCTIONS}


class Reference:
    def __init__(self, system: System, tolerance: float = 1e-12) -> None:
        self.system, units = system, system.units
        self.states = {name: it for unit in units for name, it in unit.states.items()}
        self.stored = self.states | {name: it for u in units for name, it in u.memories.items()}
        outputs = {name: it for unit in units for name, it in unit.outputs.items()}
        torn = system.tear
        needs = {name: names_in([it]) & outputs.keys() - {torn} for name, it in outputs.items()}
        order = [name for name in TopologicalSorter(needs).static_order() if name != torn]
        lines = [f"{name} = {outputs[name]}" for name in order]
        lines += [f"residual = {outputs[torn]} - {torn}"] if torn else []
        self.code = compile("\n".join(lines), system.name, "exec")

        def write_to(path: Path) -> None:
            self.solution = self.solve(tolerance)
            signals = self.at(np.union1d(np.linspace(0, system.stop, 20_000), self.solution.ts))
            scales = {name: min(np.abs(it).max(), np.ptp(it)) for name, it in signals.items()}
            path.write_bytes(pickle.dumps((self.solution, scales)))

        recipe = repr((system, tolerance, scipy.__version__, Path(__file__).read_text()))
        path = cached(f"{system.name}-reference", recipe, write_to)
        self.solution, self.scales = pickle.loads(path.read_bytes())

    def solve(self, tolerance: float) -> Any:
        """From event to event. At most one unit has memories."""
        stop = self.system.stop
        [sampled] = [unit for unit in self.system.units if unit.memories] or [Unit("none")]
        rates = [it[1] for it in self.states.values()] + ["0"] * len(sampled.memories)
        jumps = [*self.states, *(it[1] for it in sampled.memories.values())]
        rate, jump, guard = (self.function(it) for it in (rates, jumps, [sampled.guard]))

        def event(t: float, x: Array) -> float:
            return guard(t, x)[0]

        event.__dict__.update(terminal=True, direction=1)
        options = {"rtol": tolerance, "atol": tolerance / 100, "max_step": stop / 2000}
        times, pieces, x = [0.0], [], [it[0] for it in self.stored.values()]
        while times[-1] < stop:
            span = (times[-1], stop)
            part = solve_ivp(rate, span, x, "DOP853", dense_output=True, events=event, **options)
            assert part.success, part.message
            times += list(part.sol.ts[1:])
            pieces += part.sol.interpolants
            x = jump(part.t[-1], part.y[:, -1])
        return OdeSolution(times, pieces)

    def scope(self, t: Any, x: Any) -> dict[str, Any]:
        """Every variable, at one time or at many."""

        def evaluated(**torn: Any) -> dict[str, Any]:
            scope = dict(zip(self.stored, x, strict=True), t=t, **torn)
            exec(self.code, GLOBALS, scope)
            return scope

        if not (name := self.system.tear):
            return evaluated()
        at_0, at_1 = (evaluated(**{name: it})["residual"] for it in (0.0, 1.0))
        return evaluated(**{name: at_0 / (at_0 - at_1)})

    def function(self, formulas: list[str]) -> Callable[[float, Array], list[float]]:
        code = compile(f"[{', '.join(formulas)}]", self.system.name, "eval")
        return lambda t, x: eval(code, GLOBALS, self.scope(t, x))

    def at(self, times: Array) -> dict[str, Array]:
        """The Real coupling signals, discrete ones too, by their columns' names."""
        scope, system = self.scope(times, self.solution(times)), self.system
        real = (name for name in system.owners if name not in system.booleans)
        return {f"{system.owners[name]}.{name}": scope[name] for name in real}

    def error(self, columns: Mapping[str, Array]) -> tuple[float, str]:
        """The largest error at any row over its signal's scale, and that signal.

        A signal's scale is the smaller of its peak and its range in the reference.
        """
        if not columns or not np.isclose(columns["time"][-1], self.system.stop, 1e-9, 0):
            return np.inf, "no row at the stop time"
        errors = {
            name: float(np.abs(columns[name] - exact).max()) / float(self.scales[name])
            for name, exact in self.at(columns["time"]).items()
        }
        return max((np.inf if np.isnan(it) else it, name) for name, it in errors.items())
