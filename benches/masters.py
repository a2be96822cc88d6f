"""Runs jobs in each master, as whole processes, and measures them."""

import importlib.util
import json
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from job import Job

HERE = Path(__file__).resolve().parent
COSIMO = os.environ["COSIMO"]
SHARED = "isolation = 'shared'"
# The Euler steps in one step of each FMU. The heavy one takes about 100 µs.
WORK = {"lag": 1, "heavy": 30_000}


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float


@dataclass(frozen=True)
class Run:
    cost: Cost
    step: float
    rows: list[list[float]]
    is_jacobi: bool = True


Master = Callable[[Job], Run]


def meter(*command: str | float) -> tuple[Cost, str]:
    """The cost and the standard output of a command that must succeed."""
    done = subprocess.run(["./meter", "cost", *map(str, command)], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    seconds, kibibytes = map(float, Path("cost").read_text().split())
    return Cost(seconds, kibibytes / 1024), done.stdout


def last_rows(path: str, names: list[str], count: int) -> list[list[float]]:
    with open(path) as file:
        header = file.readline().strip().split(",")
    lines = subprocess.check_output(["tail", f"-{count}", path], text=True).splitlines()
    os.remove(path)
    columns = [header.index(name) for name in names]
    return [[float(line.split(",")[column]) for column in columns] for line in lines]


def cosimo(
    keys: str = "", flags: str = "", tables: str = "", scheme: str | None = "jacobi"
) -> Master:
    """Under Jacobi, as the peers run, or with `None` under its default scheme."""
    options = flags.split() + (["--scheme", scheme] if scheme else [])

    def run(job: Job) -> Run:
        scenario = job.scenario("job.toml", keys, tables)
        cost, _ = meter(*job.wrapper, COSIMO, "run", scenario, "-o", "out.csv", *options)
        rows = last_rows("out.csv", job.watched, job.samples)
        return Run(cost, job.step, rows, scheme == "jacobi")

    return run


def floor(job: Job, integers: int = 0) -> Run:
    """Knows only the ring, and reads an Integer from so many of its units."""
    arguments = len(job.units), job.steps, 0, integers
    cost, output = meter(*job.wrapper, "./floor", "./lag.so", *arguments)
    return Run(cost, job.step, json.loads(output))


def peer(name: str) -> Master:
    def run(job: Job) -> Run:
        if name == "fmpy":
            job = replace(job, step=math.floor(job.step * 2**30) / 2**30)
        cost, output = meter(sys.executable, str(HERE / "peers.py"), name, job.save("job.json"))
        shutil.rmtree("out", ignore_errors=True)
        Path("out.csv").unlink(missing_ok=True)
        return Run(cost, job.step, json.loads(output.splitlines()[-1]))

    return run


def ecos_program(job: Job) -> Cost:
    """The one peer that starts without Python. It reports no values unless it records."""
    package = importlib.util.find_spec("ecospy")
    assert package and package.origin
    program = Path(package.origin).parent / "binaries/ecos"
    program.chmod(0o755)
    flags = f"--stepSize {job.step} --stopTime {(job.steps + 0.5) * job.step} -l err"
    flags += " --noParallel --noCsv"
    return meter(str(program), "simulate", "--path", job.ssp("ecos.ssp"), *flags.split())[0]


PEERS = {"FMPy": peer("fmpy"), "libcosim": peer("libcosim"), "Ecos": peer("ecos")}


def checked(master: Master, job: Job) -> Cost:
    """Runs a ring, in which every Jacobi step adds the same to every x."""
    run, work = master(job), WORK.get(Path(job.units["m0"]).stem, 1)
    exact = job.steps * -math.expm1(work * math.log1p(-run.step / work))
    # An input that is up to a step newer raises the slope of x from 1 to at most 1 / (1 - step).
    tolerance = 1e-7 if run.is_jacobi else 1.01 * run.step
    if not math.isclose(run.rows[-1][0], exact, rel_tol=tolerance):
        raise RuntimeError(f"the ring ended at {run.rows[-1][0]}, not {exact}")
    return run.cost


def in_turns(trials: Mapping[str, Callable[[], Cost]], rounds: int = 5) -> dict[str, Cost]:
    """Runs the trials in turns, so that all see the same machine, and keeps each one's best."""
    costs: dict[str, list[Cost]] = {name: [] for name in trials}
    for _ in range(rounds):
        for name, trial in trials.items():
            costs[name].append(trial())
    return {name: min(taken, key=lambda cost: cost.seconds) for name, taken in costs.items()}


def per_unit_step(entries: Mapping[str, tuple[Master, Job]], rounds: int = 5) -> dict[str, float]:
    """Nanoseconds a unit-step on rings, less the time of a run of ten steps."""
    trials = {}
    for name, (master, job) in entries.items():
        trials[name] = partial(checked, master, job)
        trials[f"short {name}"] = partial(checked, master, replace(job, every=10))
    costs = in_turns(trials, rounds)
    return {
        name: 1e9
        * (costs[name].seconds - costs[f"short {name}"].seconds)
        / (len(job.units) * (job.steps - 10))
        for name, (_, job) in entries.items()
    }
