"""Fixtures for the tests against other tools. `run`, beside this file, sets up what they need."""

import csv
import io
import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def binary():
    """The `cosimo` under test."""
    return Path(os.environ["COSIMO"]).resolve()


@pytest.fixture(scope="session")
def downloads():
    """Holds `openmodelica/*.fmu`, `reference/*.fmu` and `fmi3/*.fmu`."""
    return Path(os.environ["COSIMO_DOWNLOADS"]).resolve()


@pytest.fixture(scope="session")
def models(binary, tmp_path_factory):
    """A folder with every bundled model as `NAME.fmu`."""
    folder = tmp_path_factory.mktemp("models")
    subprocess.run([binary, "export", "-o", folder], check=True)
    return folder


@pytest.fixture
def cosimo(binary, tmp_path):
    """Runs `cosimo` in the test's folder and asserts its exit code."""

    def run(*arguments, code=0):
        command = [binary, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert done.returncode == code, done.stderr
        return done

    return run


@pytest.fixture
def simulate(cosimo):
    """Runs a scenario and gives its results by column, as floats where they are numbers."""

    def number(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    def run(*arguments):
        header, *rows = csv.reader(io.StringIO(cosimo("run", *arguments, "-o", "-").stdout))
        return {name: [number(row[i]) for row in rows] for i, name in enumerate(header)}

    return run
