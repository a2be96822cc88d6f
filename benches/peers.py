"""Runs a job in a peer's own native loop, and prints the watched values of each sample as JSON.

usage: peers.py fmpy|libcosim|ecos JOB.json
"""

import ctypes
import json
import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from job import Job, split

Rows = list[list[float]]


def fmpy(job: Job) -> Rows:
    """Its container FMU. That takes only steps that are exact in binary, and has no threads."""
    from fmpy import read_model_description, simulate_fmu
    from fmpy.container_fmu.cli import create_container_fmu
    from fmpy.container_fmu.config import Component, Configuration, Connection
    from fmpy.model_description import CoSimulation, ModelDescription, ModelVariable
    from fmpy.util import write_csv

    models = {fmu: read_model_description(fmu) for fmu in set(job.units.values())}
    units = {name: Component(name, Path(fmu), models[fmu]) for name, fmu in job.units.items()}

    def find(name: str) -> tuple[Any, Any]:
        unit, wanted = split(name)
        variable = next(it for it in models[job.units[unit]].modelVariables if it.name == wanted)
        variable.type = "Float64"  # The container rejects FMI 2.0's name for it.
        return units[unit], variable

    def declare(name: str, **attributes: str) -> Any:
        return ModelVariable(name=name, type="Real", variability="continuous", **attributes)

    outputs = {it: declare(it, causality="output", initial="calculated") for it in job.outputs}
    links = [(*find(by), *find(to)) for to, by in job.connections.items()]
    configuration = Configuration(
        parallelDoStep=False,
        modelDescription=ModelDescription(
            fmiVersion="2.0",
            modelName="job",
            instantiationToken="job",
            modelVariables=[declare("time", causality="independent"), *outputs.values()],
            coSimulation=CoSimulation(fixedInternalStepSize=job.step),
        ),
        components=list(units.values()),
        connections=[Connection(a, [y], b, [u]) for a, y, b, u in links],
        variableMappings={output: [find(name)] for name, output in outputs.items()},
    )
    with tempfile.TemporaryDirectory() as folder:
        build = Path(folder, "build")
        build.mkdir()
        create_container_fmu(configuration, build, Path(folder, "job.fmu"))
        interval = job.step * (1 if job.record else job.every)
        stop = job.step * job.steps
        result = simulate_fmu(str(build), validate=False, stop_time=stop, output_interval=interval)
    if job.record:
        write_csv("out.csv", result)
    return [[float(row[name]) for name in job.watched] for row in result[-job.samples :]]


def libcosim(job: Job) -> Rows:
    from libcosimpy._internal import libcosimc, wrap_function
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
    from libcosimpy.CosimObserver import CosimObserver

    log_output_level(CosimLogLevel.ERROR)
    run = CosimExecution.from_ssp_file(os.path.abspath(job.ssp("libcosim.ssp")))
    handle = ctypes.POINTER(CosimObserver)
    if job.record:
        # The wrapped observer logs every variable, not only the outputs.
        entry = '<simulator name="{}"><variable name="{}"/></simulator>'
        entries = "".join(entry.format(*split(name)) for name in job.outputs)
        Path("log.xml").write_text(f"<simulators>{entries}</simulators>")
        create = wrap_function(
            libcosimc(), "cosim_file_observer_create_from_cfg", handle, [ctypes.c_char_p] * 2
        )
        writer = create(os.path.abspath("out").encode(), b"log.xml")
        assert run.add_observer(SimpleNamespace(ptr=lambda: writer))

    def locate(name: str) -> tuple[int, list[int]]:
        unit, wanted = split(name)
        index = run.slave_index_from_instance_name(unit)
        found = [it.reference for it in run.slave_variables(index) if it.name.decode() == wanted]
        return index, found

    # An observer costs time in each step, so it comes as late as it can.
    assert run.step(job.every - 1)
    last, watched, rows = CosimObserver.create_last_value(), list(map(locate, job.watched)), []
    assert run.add_observer(last)
    for sample in range(job.samples):
        assert run.step(job.every if sample else 1)
        rows.append([last.last_real_values(*it)[0] for it in watched])
    if job.record:
        wrap_function(libcosimc(), "cosim_observer_destroy", ctypes.c_int, [handle])(writer)
    return rows


def ecos(job: Job) -> Rows:
    if not job.parallel:  # It has no switch for one thread, and is faster on one core.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    from ecospy import EcosLib, EcosSimulation, EcosSimulationStructure

    def named(name: str) -> str:
        return "::".join(split(name))

    EcosLib.set_log_level("err")
    rows = []
    with EcosSimulationStructure() as structure:
        for name, fmu in job.units.items():
            structure.add_model(name, fmu)
        for to, by in job.connections.items():
            structure.make_real_connection(named(by), named(to))
        with EcosSimulation(step_size=job.step, structure=structure) as run:
            if job.record:
                recorded = list(map(named, job.outputs))
                run.add_csv_writer(os.path.abspath("out.csv"), identifiers=recorded)
            assert run.init()
            for _ in range(job.samples):
                run.step(job.every)
                rows.append([run.get_real(named(name)) for name in job.watched])
            run.terminate()
    return rows


if __name__ == "__main__":
    peer = {"fmpy": fmpy, "libcosim": libcosim, "ecos": ecos}[sys.argv[1]]
    print(json.dumps(peer(Job(**json.loads(Path(sys.argv[2]).read_text())))))
