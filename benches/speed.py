"""The cost of a step: on threads, iterated and in a worker process."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

from comparison import SIZES
from job import ring
from masters import COSIMO, SHARED, Cost, cosimo, in_turns, meter, per_unit_step
from tables import table


def threads() -> None:
    one, all_cores = cosimo(flags="--threads 1"), cosimo()

    def gain(fmu: str, count: int) -> float:
        job = ring(8, count, fmu)
        costs = per_unit_step({"one": (one, job), "all": (all_cores, job)}, rounds=5)
        return costs["one"] / costs["all"]

    rows = {"Of 100 µs": [gain("heavy.fmu", 500)], "Light": [gain("lag.fmu", 500_000)]}
    load = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(2)]
    try:
        rows["Of 100 µs, on a busy machine"] = [gain("heavy.fmu", 400)]
    finally:
        for process in load:
            process.kill()
    table(["8 units", "Time on one thread over that on all"], rows)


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
        seconds = {name: cost.seconds for name, cost in in_turns(trials, 7).items()}
        net = {name: seconds[f"{name} {count}"] - seconds[f"{name} 10"] for name in runs}
        return net["ours"] / net["bare"]

    rows = {
        what: [ratio(units, 600_000 // units, settings) for units in SIZES]
        for what, settings in [("3 passes a step", "count = 3"), ("To the default tolerance", "")]
    }
    table(["An iterated step over its bare calls", *(f"{units} units" for units in SIZES)], rows)


def worker() -> None:
    costs = per_unit_step({"process": (cosimo("isolation = 'process'"), ring(3, 10_000))})
    table(["Microseconds", "a unit-step"], {"In a worker process": [costs["process"] / 1e3]})
