"""The fmi2DoStep calls of the cheapest fixed-step Jacobi run that reaches a tolerance.

`baseline.tsv` stores them, and `python -m suite.baseline SYSTEM...`, in benches/, prints its rows.
Jacobi holds its inputs and never rolls back, so plain and able units need the same calls.

The step is halved until the true error is within the tolerance, and then bisected to 2%. Where a
million calls are too few, the error is taken to fall as the step from there on, and the row is
marked as extrapolated. `inf` means that no step reaches the tolerance.

The thermostat's error falls too unevenly for this script to extrapolate. Its rows judge each signal
by its range, which is never less than its scale, so they understate Jacobi's calls, if anything.
"""

import csv
import math
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

from .fmus import scenario
from .given import GIVEN
from .new import NEW
from .reference import Reference
from .runs import run
from .units import System

TOLERANCES = (1e-2, 1e-4)
MOST_CALLS = 1_000_000


def stored_calls() -> dict[tuple[str, float], float]:
    """By system and tolerance."""
    lines = Path(__file__).with_name("baseline.tsv").read_text().splitlines()
    rows = csv.DictReader(lines, delimiter="\t")
    return {(it["system"], float(it["tolerance"])): float(it["jacobi_calls"]) for it in rows}


def fewest_steps(error: Callable[[int], float], tolerance: float, most: int) -> float:
    for high in (most >> halvings for halvings in range(12, -1, -1)):
        if error(high) <= tolerance:
            low = high // 2
            while high > 1.02 * low + 1:
                middle = (low + high) // 2
                low, high = (low, middle) if error(middle) <= tolerance else (middle, high)
            return high
    order = math.log2(error(most // 2) / error(most))
    if not 0.8 < order < 1.2:
        raise RuntimeError(f"cannot extrapolate: the error falls at order {order:.2f}")
    return most * error(most) / tolerance


def measure(system: System) -> None:
    if any(unit.step for unit in system.units):
        raise RuntimeError(f"a unit of {system.name} has its own step, which cannot be halved")
    reference, path, count = Reference(system), scenario(system, "plain"), len(system.units)

    @cache
    def error(steps: int) -> float:
        outcome = run(path, f"--scheme jacobi --step {system.stop / steps!r}")
        return math.inf if outcome.failure else reference.error(outcome.columns)[0]

    for tolerance in TOLERANCES:
        calls = count * fewest_steps(error, tolerance, MOST_CALLS // count)
        extrapolated = "yes" if calls > MOST_CALLS else "no"
        print(system.name, tolerance, f"{calls:.3g}", extrapolated, sep="\t", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        measure({it.name: it for it in GIVEN + NEW}[name])
