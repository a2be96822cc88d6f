"""Cosimo at its default settings beside the bare loop and the peers, in one table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from job import ring
from masters import PEERS, SHARED, Cost, Master, checked, cosimo, ecos_program, floor, in_turns
from tables import Cell, table

SIZES = [3, 30, 300]
ROUNDS, SHORT = 3, 10
ECOS_PROGRAM = "Ecos, its own program"


@dataclass(frozen=True)
class Entry:
    """The unit-steps of a plain and of a recorded run, and how often a round repeats each run."""

    master: Master
    plain: int
    recorded: int | None
    repeats: int = 1


ENTRIES = {
    "Bare C loop": Entry(floor, 6_000_000, None, 3),
    "**Cosimo, default settings**": Entry(cosimo(scheme=None), 3_000_000, 1_500_000, 3),
    "Cosimo, Jacobi": Entry(cosimo(), 3_000_000, 1_500_000, 3),
    "Cosimo, Jacobi and `shared`": Entry(cosimo(SHARED), 6_000_000, 1_500_000, 3),
    "FMPy container": Entry(PEERS["FMPy"], 45_000_000, 150_000),
    "libcosim": Entry(PEERS["libcosim"], 900_000, 150_000),
    "Ecos (records 6 decimals)": Entry(PEERS["Ecos"], 900_000, 450_000),
}


def best(entry: Entry, units: int, steps: int, record: bool = False) -> Cost:
    costs = (checked(entry.master, ring(units, steps, record=record)) for _ in range(entry.repeats))
    return min(costs, key=lambda cost: cost.seconds)


def measure(units: int) -> dict[str, list[float | None]]:
    """Each one's nanoseconds of a plain and a recorded unit-step, milliseconds and mebibytes."""
    trials: dict[str, Callable[[], Cost]] = {
        ECOS_PROGRAM: partial(ecos_program, ring(units, SHORT))
    }
    for name, entry in ENTRIES.items():
        trials[name] = partial(best, entry, units, SHORT)
        trials[f"plain {name}"] = partial(best, entry, units, entry.plain // units)
        if entry.recorded:
            trials[f"recorded {name}"] = partial(best, entry, units, entry.recorded // units, True)
    costs = in_turns(trials, ROUNDS)

    def step(kind: str, name: str, work: int | None) -> float | None:
        if work is None:
            return None
        seconds = costs[f"{kind} {name}"].seconds - costs[name].seconds
        return 1e9 * seconds / (work - units * SHORT)

    works = {name: (it.plain, it.recorded) for name, it in ENTRIES.items()}
    return {
        name: [
            step("plain", name, plain),
            step("recorded", name, recorded),
            1e3 * costs[name].seconds,
            costs[name].mebibytes,
        ]
        for name, (plain, recorded) in {**works, ECOS_PROGRAM: (None, None)}.items()
    }


def comparison() -> None:
    sizes = [measure(units) for units in SIZES]
    rows: dict[str, list[Cell]] = {}
    for name in sizes[0]:
        columns = zip(*(size[name] for size in sizes), strict=True)
        rows[name] = [[it for it in column if it is not None] for column in columns]
    units = f"{' / '.join(map(str, SIZES))} units"
    table([units, "Unit-step, ns", "Recorded, ns", "Start-up, ms", "Memory, MiB"], rows)
