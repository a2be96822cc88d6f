"""The instructions of a unit-step, which unlike its time do not depend on the machine's load."""

import tempfile
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from job import Job, ring
from masters import Master, checked, cosimo, floor
from tables import table

UNITS = 30
# Of the shorter and the longer run.
UNIT_STEPS = 60_000, 360_000


def count(master: Master, job: Job) -> int:
    """Summed over the processes of a run. The file of each ends with its total."""
    with tempfile.TemporaryDirectory() as folder:
        tool = "valgrind --tool=cachegrind --cache-sim=no --trace-children=yes --vgdb=no"
        checked(master, replace(job, wrapper=(*tool.split(), f"--cachegrind-out-file={folder}/%p")))
        return sum(int(path.read_text().split()[-1]) for path in Path(folder).iterdir())


def per_unit_step(master: Master, job: Job) -> float:
    """The difference of two runs leaves out the start-up, which a forked process counts again."""
    short, long = (count(master, replace(job, every=it // len(job.units))) for it in UNIT_STEPS)
    return (long - short) / (UNIT_STEPS[1] - UNIT_STEPS[0])


@cache
def bare(units: int, integers: int) -> float:
    return per_unit_step(partial(floor, integers=integers), ring(units, 0))


def ring_with(fmu: str, number: int) -> Job:
    """The first `number` of its units are of this FMU."""
    job = ring(UNITS, 0)
    return replace(job, units=job.units | {f"m{i}": fmu for i in range(number)})


def instructions() -> None:
    # The wall clock decides when threads are tried, and Valgrind slows it many times over.
    serial = partial(cosimo, flags="--threads 1")
    jacobi, default, plain = serial(), serial(scheme=None), ring(UNITS, 0)
    extrapolating = serial("extrapolate = 1", scheme=None)
    setups = {
        "Jacobi": (jacobi, plain),
        "The default scheme": (default, plain),
        "An Integer output on one unit": (default, ring_with("integer.fmu", 1)),
        "An Integer output on every unit": (default, ring_with("integer.fmu", UNITS)),
        "One unit lists no dependencies": (default, ring_with("unlisted.fmu", 1)),
        "No unit lists dependencies": (default, ring_with("unlisted.fmu", UNITS)),
        "`extrapolate = 1`": (extrapolating, plain),
        "Recorded, 3 units": (default, ring(3, 0, record=True)),
        f"Recorded, {UNITS} units": (default, ring(UNITS, 0, record=True)),
    }
    rows = {}
    for name, (master, job) in setups.items():
        ours = per_unit_step(master, job)
        least = bare(len(job.units), list(job.units.values()).count("integer.fmu"))
        rows[name] = [ours, least, ours / least]
    table(["Instructions a unit-step", "Cosimo", "Bare C loop", "Ratio"], rows)
