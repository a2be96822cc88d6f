"""Builds a system's units as C FMUs, with a scenario for each kind of unit."""

import subprocess
from pathlib import Path

from .cache import cached
from .units import KINDS, Abilities, System, Unit, names_in

RUNTIME = Path(__file__).with_name("runtime.c")


def source(unit: Unit, substep: float, euler: bool) -> str:
    given = [*unit.inputs, *unit.stored]
    starts = [0] * len(unit.inputs) + [it[0] for it in unit.stored.values()]
    results = [*unit.outputs, *(it[1] for it in unit.stored.values()), unit.guard]
    macros = {
        "INPUTS": len(unit.inputs),
        "STORED": len(unit.stored),
        "SIZE": len(given) + len(results),
        "START": ", ".join(map(str, starts or [0])),
        "SUBSTEP": "H" if euler and not unit.memories else substep,
        "ADVANCE": "watch" if unit.memories else "euler" if euler else "integrate",
    }
    lines = [f"#include <{header}.h>" for header in ("math", "stdlib", "string")]
    lines += [f"#define {name} {value}" for name, value in macros.items()]
    lines += ["static void evaluate(double t, double *w) {"]
    lines += [f"    double {name} = w[{i}];" for i, name in enumerate(given)]
    lines += [f"    double {name} = {formula};" for name, formula in unit.outputs.items()]
    lines += [f"    w[{i}] = {formula};" for i, formula in enumerate(results, len(given))]
    return "\n".join([*lines, "}", RUNTIME.read_text()])


def description(system: System, unit: Unit, abilities: Abilities) -> str:
    variables, structure = [], {"Outputs": "", "Derivatives": ""}
    for i, name in enumerate(unit.variables):
        causality = "input" if name in unit.inputs else "local"
        causality = "output" if system.owners.get(name) == unit.name else causality
        discrete = name in unit.memories or name in system.booleans
        exact = name in unit.stored and abilities.states
        start = f' start="{unit.stored[name][0] if exact else 0}"'
        variables.append(
            f'name="{name}" valueReference="{i}" causality="{causality}" '
            f'variability="{"discrete" if discrete else "continuous"}"'
            + (' initial="exact">' if exact else ">")
            + ("<Boolean" if name in system.booleans else "<Real")
            + (start if exact or causality == "input" else "")
        )
        if causality == "output":
            used = names_in([unit.outputs.get(name, "")])
            listed = " ".join(str(k) for k, it in enumerate(unit.inputs, 1) if it in used)
            listed = f' dependencies="{listed}"' if abilities.dependencies else ""
            structure["Outputs"] += f'<Unknown index="{i + 1}"{listed}/>'
    for name in unit.states if abilities.states else ():
        state, i = unit.variables.index(name) + 1, len(variables)
        variables.append(f'name="der({name})" valueReference="{i}"><Real derivative="{state}"')
        structure["Derivatives"] += f'<Unknown index="{i + 1}"/>'
    return "\n".join(
        [
            f'<fmiModelDescription fmiVersion="2.0" modelName="{unit.name}" guid="{unit.name}">',
            '<CoSimulation modelIdentifier="unit" canHandleVariableCommunicationStepSize="true"',
            f'canGetAndSetFMUstate="{str(abilities.rollback).lower()}"',
            f'canInterpolateInputs="{str(abilities.interpolation).lower()}"/><ModelVariables>',
            *(f"<ScalarVariable {it}/></ScalarVariable>" for it in variables),
            "</ModelVariables><ModelStructure>",
            *(f"<{tag}>{entries}</{tag}>" for tag, entries in structure.items() if entries),
            "</ModelStructure></fmiModelDescription>",
        ]
    )


def library(code: str) -> Path:
    def compile_to(path: Path) -> None:
        compiler = ["cc", "-O1", "-shared", "-fPIC", "-xc", "-", "-lm", "-o", str(path)]
        subprocess.run(compiler, input=code, text=True, check=True)

    return cached("library", code, compile_to)


def scenario(system: System, kind: str) -> Path:
    """The system's scenario, beside its unpacked FMUs of this kind."""
    abilities = KINDS[kind]
    codes = [source(unit, system.substep, abilities.euler) for unit in system.units]
    lines = ["[run]", f"stop = {system.stop}"]
    if any(unit.step for unit in system.units):
        lines.append(f"step = {system.stop / 1000}")
    texts = {}
    for unit in system.units:
        texts[f"{unit.name}/modelDescription.xml"] = description(system, unit, abilities)
        lines += [f"[units.{unit.name}]", f'fmu = "{unit.name}"']
        lines += [f"step = {unit.step}"] if unit.step else []
    lines.append("[connect]")
    for unit in system.units:
        lines += [f'"{unit.name}.{it}" = "{system.owners[it]}.{it}"' for it in unit.inputs]
    texts["system.toml"] = "\n".join(lines) + "\n"

    def write_to(folder: Path) -> None:
        for unit, code in zip(system.units, codes, strict=True):
            binaries = folder / unit.name / "binaries/linux64"
            binaries.mkdir(parents=True)
            (binaries / "unit.so").write_bytes(library(code).read_bytes())
        for name, text in texts.items():
            (folder / name).write_text(text)

    return cached(f"{system.name}-{kind}", repr((codes, texts)), write_to) / "system.toml"
