"""How time and memory grow with the size of a system, a run and a study."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from job import ring
from masters import COSIMO, SHARED, Cost, checked, cosimo, in_turns, meter
from tables import table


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

    rows = {
        "10,000 units over 1,000, `shared`": tenfold(partial(units, SHARED), 1000),
        "The same, private libraries": tenfold(partial(units, ""), 1000, 1),
        "10,000 signals on one unit over 1,000": tenfold(signals, 1000),
        "Loading 100,000 variables over 10,000": tenfold(variables, 10_000),
        "Ten million iterated steps over one million": tenfold(length, 10**6, 1),
    }
    table(["Ten times the size", "Time", "Memory"], rows)


def sweep() -> None:
    def study(fmu: str, steps: int, jobs: int, cases: int) -> Cost:
        grid = f"[sweep.grid]\n'm0.x' = {{ from = 0, to = 1, count = {cases} }}"
        shutil.rmtree("study", ignore_errors=True)
        scenario = ring(3, steps, fmu).scenario("job.toml", "", grid)
        flags = f"--scheme jacobi -o study --jobs {jobs}"
        return meter(COSIMO, "sweep", scenario, *flags.split())[0]

    trials = {str(jobs): partial(study, "heavy.fmu", 100, jobs, 100) for jobs in [1, 2]}
    one, two = in_turns(trials, 2).values()
    rows = {
        "One job over two": [one.seconds / two.seconds, one.mebibytes / two.mebibytes],
        "10,000 cases over 1,000": tenfold(partial(study, "lag.fmu", 100, 2), 1000, 1),
    }
    table(["A study", "Time", "Memory"], rows)
