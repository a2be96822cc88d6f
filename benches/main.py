"""Measures Cosimo beside a bare C loop and other masters. Start it through `benches/run`."""

import argparse
import contextlib
import os
import subprocess
import tempfile
import zipfile
from pathlib import Path

from accuracy import accuracy
from masters import HERE, WORK
from scale import growth, startup, sweep
from speed import iteration, peers, steps, threads, worker
from tables import verdicts

SECTIONS = [steps, peers, startup, accuracy, worker, threads, iteration, growth, sweep]


def build() -> None:
    def cc(source: str, output: str, *flags: str) -> None:
        subprocess.run(["cc", "-O2", HERE / source, "-o", output, *flags], check=True)

    cc("floor.c", "floor", "-ldl")
    cc("meter.c", "meter")
    library = ["-shared", "-fPIC", "-fvisibility=hidden"]
    cc("lag.c", "wide.so", *library, "-DWORK=1", "-DMASK=3")
    for name, work in WORK.items():
        cc("lag.c", f"{name}.so", *library, f"-DWORK={work}")
        with zipfile.ZipFile(f"{name}.fmu", "w", zipfile.ZIP_DEFLATED) as fmu:
            description = (HERE / "lag.xml").read_text().replace("@WORK@", str(work))
            fmu.writestr("modelDescription.xml", description)
            fmu.write(f"{name}.so", "binaries/linux64/lag.so")


def main() -> None:
    sections = {section.__name__: section for section in SECTIONS}
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(sections)}; default: all")
    chosen = parser.parse_args().sections or list(sections)
    if unknown := set(chosen) - set(sections):
        parser.error(f"no section {', '.join(unknown)}")
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.split(": ")[1] for line in lines if line.startswith("model name")), "?")
    print(f"{model}, {len(os.sched_getaffinity(0))} cores")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        build()
        for name in chosen:
            sections[name]()
    print("\n| Ratio | Measured | Target | |\n|---|---|---|---|", *verdicts, sep="\n")


if __name__ == "__main__":
    main()
