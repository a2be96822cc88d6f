"""Runs Cosimo on a scenario, and reads what it wrote."""

import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .reference import Array

COSIMO = Path(os.environ["COSIMO"]).resolve()
SECONDS = 120


@dataclass(frozen=True)
class Outcome:
    failure: str | None  # None if it exited with 0.
    summary: dict[str, Any]
    columns: dict[str, Array]


def read_columns(path: Path) -> dict[str, Array]:
    lines = path.read_text().splitlines() if path.exists() else []
    if len(lines) < 2:
        return {}
    values = np.loadtxt(lines[1:], delimiter=",", ndmin=2)
    return dict(zip(lines[0].split(","), values.T, strict=True))


def run(scenario: Path, flags: str) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        results, summary = Path(folder, "results.csv"), Path(folder, "summary.json")
        command: list[str | Path] = [COSIMO, "run", scenario, *flags.split(), "--threads", "1"]
        command += ["--summary", summary, "-o", results]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=SECONDS)
        except subprocess.TimeoutExpired:
            return Outcome(f"not done after {SECONDS} s", {}, {})
        told = json.loads(summary.read_text()) if summary.exists() else {}
        cause = (told.get("error") or done.stderr).strip().partition("\n")[0]
        failure = f"exit {done.returncode}: {cause}" if done.returncode else None
        return Outcome(failure, told, read_columns(results))
