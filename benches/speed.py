"""The cost of a step: plain, recorded, on threads, iterated and in a worker process."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

from job import ring
from masters import (
    COSIMO,
    PEERS,
    SHARED,
    Cost,
    Master,
    cosimo,
    floor,
    in_turns,
    meter,
    per_unit_step,
)
from tables import at_least, at_most, table

SIZES = [3, 30, 300]
Rows = dict[str, list[float]]


def rings(entries: dict[str, tuple[Master, int, bool]], rounds: int) -> Rows:
    """Prints each entry's cost at each size, from its master, unit-steps and whether it records."""
    columns = []
    for units in SIZES:
        jobs = {
            name: (master, ring(units, work // units, record=record))
            for name, (master, work, record) in entries.items()
        }
        columns.append(per_unit_step(jobs, rounds))
    rows = {name: [column[name] for column in columns] for name in entries}
    table(["Nanoseconds a unit-step", *(f"{units} units" for units in SIZES)], rows)
    return rows


def ratios(above: list[float], below: list[float]) -> list[float]:
    return [a / b for a, b in zip(above, below, strict=True)]


def steps() -> None:
    entries = {
        "Bare C loop": (floor, 9_000_000, False),
        "Cosimo, `shared`": (cosimo(SHARED), 9_000_000, False),
        "Cosimo, `shared`, to CSV": (cosimo(SHARED), 3_000_000, True),
        "Cosimo, private libraries": (cosimo(), 3_000_000, False),
        "Cosimo, private libraries, to CSV": (cosimo(), 1_500_000, True),
    }
    bare, plain, recorded, *_ = rings(entries, rounds=20).values()
    at_most("A step over the bare loop's, 3 units", ratios(plain, bare)[:1], 1.5)
    at_most("The same, 30 / 300 units", ratios(plain, bare)[1:], 1.3)
    at_most("A recorded step over the unrecorded bare loop's", ratios(recorded, bare), 5)


def peers() -> None:
    entries = {
        "Cosimo, `shared`": (cosimo(SHARED), 30_000_000, False),
        "FMPy container": (PEERS["FMPy"], 60_000_000, False),
        "libcosim": (PEERS["libcosim"], 900_000, False),
        "Ecos": (PEERS["Ecos"], 900_000, False),
        "Cosimo, `shared`, to CSV": (cosimo(SHARED), 6_000_000, True),
        "FMPy container, to CSV": (PEERS["FMPy"], 150_000, True),
        "libcosim, to CSV": (PEERS["libcosim"], 150_000, True),
        "Ecos, to CSV with 6 decimals": (PEERS["Ecos"], 600_000, True),
    }
    plain, container, _, _, recorded, _, _, ecos = rings(entries, rounds=4).values()
    at_least("A step of FMPy's container over Cosimo's", ratios(container, plain), 1)
    at_least("A recorded step of Ecos over Cosimo's", ratios(ecos, recorded), 10)


def threads() -> None:
    one, all_cores = cosimo(flags="--threads 1"), cosimo()

    def gain(fmu: str, count: int) -> float:
        job = ring(8, count, fmu)
        costs = per_unit_step({"one": (one, job), "all": (all_cores, job)}, rounds=10)
        return costs["one"] / costs["all"]

    at_least("One thread over two, 8 heavy units", [gain("heavy.fmu", 1000)], 1.8)
    at_least("The same, 8 light units", [gain("lag.fmu", 1_000_000)], 0.97)
    load = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(2)]
    try:
        at_least("The same, 8 heavy units on a busy machine", [gain("heavy.fmu", 500)], 0.97)
    finally:
        for process in load:
            process.kill()


def iteration() -> None:
    """One link's sign is turned, so that the ring swings and the iteration has work to do."""

    def ratio(units: int, count: int, settings: str) -> float:
        def ours(count: int) -> Cost:
            path = Path(ring(units, count).scenario("job.toml", SHARED, f"[iterate]\n{settings}"))
            turned = "'m1.u' = { from = 'm0.y', gain = -1 }"
            path.write_text(path.read_text().replace("'m1.u' = 'm0.y'", turned))
            flags = f"--scheme iterative-jacobi -o out.csv --summary {count}.json"
            return meter(COSIMO, "run", "job.toml", *flags.split())[0]

        def bare(count: int) -> Cost:
            return meter("./floor", "./lag.so", units, count, passes)[0]

        ours(count)
        passes = json.loads(Path(f"{count}.json").read_text())["passes_per_step"]
        runs = {"ours": ours, "bare": bare}
        trials = {f"{name} {n}": partial(run, n) for name, run in runs.items() for n in [10, count]}
        seconds = {name: cost.seconds for name, cost in in_turns(trials, 15).items()}
        net = {name: seconds[f"{name} {count}"] - seconds[f"{name} 10"] for name in runs}
        return net["ours"] / net["bare"]

    for what, settings in [("3 passes a step", "count = 3"), ("to the default tolerance", "")]:
        ratios = [ratio(units, 1_500_000 // units, settings) for units in SIZES]
        at_most(f"Iterated step over its bare calls, {what}", ratios, 2)


def worker() -> None:
    costs = per_unit_step({"process": (cosimo("isolation = 'process'"), ring(3, 20_000))})
    table(["Microseconds", "a unit-step"], {"In a worker process": [costs["process"] / 1e3]})
