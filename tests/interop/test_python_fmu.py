"""FMUs made by PythonFMU, which expect their host to have loaded libpython."""

import subprocess

import pytest

MODEL = """
from pythonfmu import Fmi2Causality, Fmi2Slave, Real


class Tank(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.inflow, self.level = 2.0, 0.0
        self.register_variable(Real("inflow", causality=Fmi2Causality.input))
        self.register_variable(Real("level", causality=Fmi2Causality.output))

    def do_step(self, time, step):
        print("filling")
        if time >= 2:
            raise ValueError("the tank is full")
        self.level += self.inflow * step
        return True
"""


@pytest.fixture(scope="module")
def tank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tank")
    (folder / "tank.py").write_text(MODEL)
    subprocess.run(["pythonfmu", "build", "-f", "tank.py"], cwd=folder, check=True)
    return folder / "Tank.fmu"


@pytest.fixture(params=["library", "shared", "process"])
def cascade(request, tank, tmp_path):
    """Two tanks: the level of the first is the inflow of the second."""
    unit = f'fmu = "{tank}"\nisolation = "{request.param}"\n'
    scenario = tmp_path / "cascade.toml"
    scenario.write_text(
        f'[run]\nstep = 0.25\nscheme = "jacobi"\n[units.a]\n{unit}[units.b]\n{unit}'
        '[connect]\n"b.inflow" = "a.level"\n'
    )
    return scenario


def test_two_python_fmus_run_with_no_setting(simulate, cascade):
    results = simulate(cascade, "--stop", 1)
    assert results["a.level"] == [0, 0.5, 1, 1.5, 2]
    assert results["b.level"] == [0, 0, 0.125, 0.375, 0.75]


def test_a_python_exception_reaches_the_user(cosimo, cascade):
    said = cosimo("run", cascade, "--stop", 3, code=1).stderr
    assert "in fmi2DoStep at t = 2 s" in said
    assert "the tank is full" in said
    assert "the 9 rows" in said
