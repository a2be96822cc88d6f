"""Whether `--tolerance` claims only what is true, and what it costs beside fixed-step Jacobi.

COSIMO_SYSTEMS chooses systems by name, or the sets `given` and `new`, with commas between.
"""

import math
import os
import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from .baseline import TOLERANCES, stored_calls
from .fmus import scenario
from .given import GIVEN
from .new import NEW
from .reference import Reference
from .runs import run
from .units import System

SETS = {"given": GIVEN, "new": NEW}
CASES = [*((kind, it) for kind in ("plain", "able") for it in TOLERANCES), ("crude", 1e-2)]


@dataclass(frozen=True)
class Case:
    name: str
    tolerance: float
    claimed: bool
    error: float  # Against the reference.
    gain: float | None  # Jacobi's calls over ours. None without a baseline, 0 without a count.

    @property
    def met(self) -> bool:
        return self.claimed and self.error <= self.tolerance

    @property
    def false_claim(self) -> bool:
        return self.claimed and not self.met


def row(*cells: str | float | None) -> None:
    def text(cell: str | float | None) -> str:
        if cell is None or isinstance(cell, str):
            return cell or ""
        return f"{cell:,.0f}" if 100 <= cell < 1e12 else f"{cell:.3g}"

    print("|", " | ".join(map(text, cells)), "|", flush=True)


def header(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|{'---|' * len(names)}")


def cases(system: System) -> Iterator[Case]:
    """Runs and prints each."""
    reference, baseline = Reference(system), stored_calls()
    for kind, tolerance in CASES:
        outcome = run(scenario(system, kind), f"--tolerance {tolerance}")
        told = outcome.summary
        # A user takes either as a claim.
        claimed = bool(told.get("tolerance_met")) or not outcome.failure
        error, signal = reference.error(outcome.columns)
        calls = told.get("total_do_step_calls")
        jacobi = math.inf if kind == "crude" else baseline[system.name, tolerance]
        gain = None if math.isinf(jacobi) else jacobi / calls if calls else 0
        case = Case(f"{system.name}, {kind}", tolerance, claimed, error, gain)
        verdict = "FALSELY" if case.false_claim else "yes" if claimed else "no"
        figures = error / tolerance, signal, told.get("result_error"), calls, gain
        row(case.name, f"{tolerance:.0e}", verdict, *figures, outcome.failure)
        yield case


def totals(name: str, found: list[Case]) -> None:
    """In the median, a tolerance that was not met counts as a gain of 0."""
    met = sum(it.met for it in found)
    gains = [(it.gain, it) for it in found if it.tolerance == 1e-4 and it.gain is not None]
    median = statistics.median(gain * it.met for gain, it in gains) if gains else None
    worst = min(((gain, it.name) for gain, it in gains if it.met), default=(None, None))
    share = f"{met} of {len(found)}, {met / len(found):.1%}"
    row(name, sum(it.false_claim for it in found), share, median, *worst)


def chosen_sets() -> dict[str, list[System]]:
    words = set(os.environ.get("COSIMO_SYSTEMS", "").replace(",", " ").split() or SETS)
    known = [*SETS, *(it.name for it in GIVEN + NEW)]
    if unknown := words - set(known):
        sys.exit(f"COSIMO_SYSTEMS: no {', '.join(unknown)}; choose from {', '.join(known)}")
    sets = {name: [it for it in SETS[name] if {name, it.name} & words] for name in SETS}
    return {name: systems for name, systems in sets.items() if systems}


def tolerance() -> None:
    sets = chosen_sets()
    truth = "True error / tolerance", "In"
    header("Units", "Tolerance", "Claimed", *truth, "Estimate", "Calls", "Gain", "Why not")
    found = {name: [case for it in sets[name] for case in cases(it)] for name in sets}
    every = [case for it in found.values() for case in it]
    header("Systems", "False claims", "Met", "Median gain at 1e-4", "Worst gain where met", "In")
    for name, some in (found | {"all": every} if len(found) > 1 else found).items():
        totals(name, some)
    if any(it.false_claim for it in every):
        sys.exit("a tolerance was claimed and not met")
