"""Start-up, memory, and how both grow with the size of a system, a run and a study."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from job import Job, ring
from masters import COSIMO, PEERS, SHARED, Cost, checked, cosimo, ecos_program, in_turns, meter
from tables import at_least, at_most, table

# Ten times the size may cost this much more and still count as linear, or as flat.
LINEAR, FLAT = 12, 1.2


def startup() -> None:
    runs: dict[str, Callable[[Job], Cost]] = {
        "Cosimo": partial(checked, cosimo()),
        "Cosimo, `shared`": partial(checked, cosimo(SHARED)),
        **{name: partial(checked, peer) for name, peer in PEERS.items()},
        "Ecos, its own program": ecos_program,
    }
    small, large = (
        in_turns({name: partial(run, ring(units, 10)) for name, run in runs.items()}, rounds)
        for units, rounds in [(3, 15), (300, 3)]
    )
    rows = {
        name: [1e3 * a.seconds, 1e3 * large[name].seconds, a.mebibytes, large[name].mebibytes]
        for name, a in small.items()
    }
    table(["Ten steps", "ms, 3 units", "ms, 300 units", "MiB, 3 units", "MiB, 300 units"], rows)
    ours, _ = rows.pop("Cosimo"), rows.pop("Cosimo, `shared`")
    best = [min(row[column] for row in rows.values()) / ours[column] for column in range(4)]
    at_least("Start-up of the fastest peer over Cosimo's, 3 units", best[:1], 5)
    at_least("The same, 300 units", best[1:2], 1)
    at_least("Peak memory of the leanest peer over Cosimo's, 3 / 300 units", best[2:], 1)


def tenfold(run: Callable[[int], Cost], size: int, rounds: int = 5) -> list[float]:
    """What ten times the size does to the time and the memory."""
    trials = {"small": partial(run, size), "large": partial(run, 10 * size)}
    small, large = in_turns(trials, rounds).values()
    return [large.seconds / small.seconds, large.mebibytes / small.mebibytes]


def wide(pairs: int) -> str:
    """An unpacked FMU with so many inputs and outputs."""
    folder = Path(f"wide{pairs}")
    (folder / "binaries/linux64").mkdir(parents=True, exist_ok=True)
    shutil.copy("wide.so", folder / "binaries/linux64/lag.so")
    variable = '<ScalarVariable name="{}" valueReference="{}" causality="{}">{}</ScalarVariable>\n'
    variables = "".join(
        variable.format(f"u{i}", 4 * i, "input", '<Real start="0"/>')
        + variable.format(f"y{i}", 4 * i + 1, "output", "<Real/>")
        for i in range(pairs)
    )
    outputs = "".join(f'<Unknown index="{2 * i + 2}" dependencies=""/>' for i in range(pairs))
    (folder / "modelDescription.xml").write_text(
        '<fmiModelDescription fmiVersion="2.0" modelName="wide" guid="wide">'
        '<CoSimulation modelIdentifier="lag" canHandleVariableCommunicationStepSize="true"/>'
        f"<ModelVariables>{variables}</ModelVariables><ModelStructure><Outputs>{outputs}</Outputs>"
        f"<InitialUnknowns>{outputs}</InitialUnknowns></ModelStructure></fmiModelDescription>"
    )
    return folder.name


def growth() -> None:
    def units(keys: str, count: int) -> Cost:
        return checked(cosimo(keys), ring(count, 10))

    def signals(count: int) -> Cost:
        connections = {f"m0.u{i}": f"m0.y{i}" for i in range(count)}
        job = replace(ring(1, 10, wide(count)), connections=connections, watched=["m0.y0"])
        return checked(cosimo(), job)

    def variables(count: int) -> Cost:
        return meter(COSIMO, "plan", wide(count // 2), "--record", "y0")[0]

    def length(count: int) -> Cost:
        scenario = ring(3, count, record=True).scenario("job.toml", "", "[iterate]\ncount = 2")
        return meter(COSIMO, "run", scenario, "--scheme", "iterative-jacobi", "-o", "/dev/null")[0]

    what = "Time / memory of"
    shared, private = (tenfold(partial(units, keys), 1000, 3) for keys in [SHARED, ""])
    at_most(f"{what} 10,000 units over 1,000, shared library", shared, LINEAR)
    at_most("The same, private libraries", private, LINEAR)
    at_most(f"{what} 10,000 signals on one unit over 1,000", tenfold(signals, 1000), LINEAR)
    at_most(f"{what} loading 100,000 variables over 10,000", tenfold(variables, 10_000), 10)
    at_most("Memory of ten million iterated steps over one", tenfold(length, 10**6, 1)[1:], FLAT)


def sweep() -> None:
    def study(fmu: str, steps: int, jobs: int, cases: int) -> Cost:
        grid = f"[sweep.grid]\n'm0.x' = {{ from = 0, to = 1, count = {cases} }}"
        shutil.rmtree("study", ignore_errors=True)
        scenario = ring(3, steps, fmu).scenario("job.toml", "", grid)
        return meter(COSIMO, "sweep", scenario, "-o", "study", "--jobs", jobs)[0]

    trials = {str(jobs): partial(study, "heavy.fmu", 100, jobs, 100) for jobs in [1, 2]}
    one, two = in_turns(trials, 3).values()
    at_least("A study on one core over two", [one.seconds / two.seconds], 1.8)
    time, memory = tenfold(partial(study, "lag.fmu", 100, 2), 1000, 2)
    at_most("Time of 10,000 cases over 1,000", [time], LINEAR)
    at_most("Memory of 10,000 cases over 1,000", [memory], FLAT)
