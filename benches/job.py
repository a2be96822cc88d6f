"""A fixed-step run, in terms that every master can take."""

import json
import zipfile
from dataclasses import asdict, dataclass
from pathlib import Path

SSP = "http://ssp-standard.org/SSP1"


@dataclass(frozen=True)
class Job:
    """Takes `samples` times `every` steps, and reports the `watched` outputs at each sample."""

    units: dict[str, str]
    connections: dict[str, str]
    watched: list[str]
    step: float
    every: int
    samples: int = 1
    record: bool = False
    parallel: bool = False
    # The command under which the master is started.
    wrapper: tuple[str, ...] = ()

    @property
    def steps(self) -> int:
        return self.every * self.samples

    @property
    def outputs(self) -> list[str]:
        return list(dict.fromkeys(self.connections.values()))

    def save(self, path: str) -> str:
        Path(path).write_text(json.dumps(asdict(self)))
        return path

    def scenario(self, path: str, keys: str = "", tables: str = "") -> str:
        """Writes it for Cosimo, with `keys` for each unit and more `tables`."""
        lines = ["[run]", f"step = {self.step}"]
        lines += [f"stop = {self.steps * self.step}"]
        lines += [] if self.record else [f"interval = {self.every * self.step}"]
        for name, fmu in self.units.items():
            lines += [f"[units.{name}]", f"fmu = '{fmu}'", keys]
        lines += ["[connect]", *(f"'{to}' = '{by}'" for to, by in self.connections.items())]
        Path(path).write_text("\n".join([*lines, tables]))
        return path

    def ssp(self, path: str) -> str:
        """Writes it as an SSP archive. Only libcosim's annotation can set its threads."""
        connectors = dict.fromkeys(self.units, "")
        for kind, names in [("input", list(self.connections)), ("output", self.outputs)]:
            for unit, variable in map(split, names):
                connectors[unit] += (
                    f'<ssd:Connector name="{variable}" kind="{kind}"><ssc:Real/></ssd:Connector>'
                )
        components = "".join(
            f'<ssd:Component name="{name}" source="resources/{Path(fmu).name}"'
            f' type="application/x-fmu-sharedlibrary">'
            f"<ssd:Connectors>{connectors[name]}</ssd:Connectors></ssd:Component>"
            for name, fmu in self.units.items()
        )
        link = '<ssd:Connection startElement="{}" startConnector="{}" endElement="{}"'
        link += ' endConnector="{}"/>'
        links = "".join(link.format(*split(by), *split(to)) for to, by in self.connections.items())
        with zipfile.ZipFile(path, "w") as archive:
            for fmu in set(self.units.values()):
                archive.write(fmu, f"resources/{Path(fmu).name}")
            description = f"""<?xml version="1.0" encoding="UTF-8"?>
<ssd:SystemStructureDescription version="1.0" name="job"
  xmlns:ssd="{SSP}/SystemStructureDescription" xmlns:ssc="{SSP}/SystemStructureCommon"
  xmlns:osp="http://opensimulationplatform.com/SSP/OSPAnnotations">
<ssd:System name="job"><ssd:Elements>{components}</ssd:Elements>
<ssd:Connections>{links}</ssd:Connections></ssd:System>
<ssd:DefaultExperiment startTime="0"><ssd:Annotations>
<ssc:Annotation type="com.opensimulationplatform"><osp:Algorithm>
<osp:FixedStepAlgorithm baseStepSize="{self.step}" numWorkerThreads="{int(self.parallel)}"/>
</osp:Algorithm></ssc:Annotation></ssd:Annotations></ssd:DefaultExperiment>
</ssd:SystemStructureDescription>"""
            archive.writestr("SystemStructure.ssd", description)
        return path


def split(name: str) -> tuple[str, str]:
    unit, variable = name.split(".")
    return unit, variable


def ring(
    units: int, steps: int, fmu: str = "lag.fmu", record: bool = False, parallel: bool = False
) -> Job:
    """Units of x' = -x + u + 1 in a ring, so that x = t in each."""
    return Job(
        units={f"m{i}": fmu for i in range(units)},
        connections={f"m{(i + 1) % units}.u": f"m{i}.y" for i in range(units)},
        watched=["m0.y"],
        step=1e-3,
        every=steps,
        record=record,
        parallel=parallel,
    )
