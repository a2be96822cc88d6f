"""Other tools' FMUs, run by Cosimo."""

import json
import math

import fmpy
import pytest

REFERENCE = ["BouncingBall", "Dahlquist", "Feedthrough", "Stair", "VanDerPol"]


@pytest.fixture
def pair(downloads, tmp_path):
    """Writes a scenario of the two OpenModelica halves, with more keys for each unit."""

    def write(keys=""):
        folder = downloads / "openmodelica"
        (tmp_path / "pair.toml").write_text(f"""
            run = {{ stop = 10, step = 1e-3, scheme = "jacobi" }}
            connect = {{ "one.x2" = "two.x2", "two.x1" = "one.x1" }}
            [units.one]
            fmu = "{folder}/MassSpringSubSystem1.fmu"
            {keys}
            [units.two]
            fmu = "{folder}/MassSpringSubSystem2.fmu"
            {keys}
        """)
        return "pair.toml"

    return write


@pytest.mark.parametrize("flags", [[], ["--strict"]])
def test_the_openmodelica_pair_gives_the_value_of_fmpy_and_libcosim(pair, simulate, flags):
    assert simulate(pair(), *flags)["one.x1"][-1] == pytest.approx(-1.00896976, abs=5e-9)


@pytest.mark.parametrize("order", [1, 2])
def test_extrapolation_reaches_the_states_of_the_openmodelica_pair(pair, simulate, order):
    """Each takes one Euler step of x'' = other - 2 x, with the other's mean over the step."""
    results = simulate(pair(f"extrapolate = {order}"))
    x, v = [[results[f"one.{it}1"][0], results[f"two.{it}2"][0]] for it in "xv"]
    before = x
    for _ in range(10_000):
        mean = [1.5 * now - 0.5 * earlier for now, earlier in zip(x, before, strict=True)]
        before, x = x, [x[i] + 1e-3 * v[i] for i in range(2)]
        v = [v[i] + 1e-3 * (mean[1 - i] - 2 * before[i]) for i in range(2)]
    assert abs(x[0] + 1.00896976) > 5e-4  # What held inputs give.
    assert results["one.x1"][-1] == pytest.approx(x[0], abs=1e-5)


def test_the_openmodelica_pair_cannot_be_iterated_and_is_told_why(pair, cosimo):
    error = cosimo("run", pair(), "--scheme", "iterative-jacobi", code=2).stderr
    assert "`one` does not have canGetAndSetFMUstate" in error


@pytest.mark.parametrize("model", REFERENCE)
def test_a_reference_fmu_matches_fmpy_row_for_row(downloads, simulate, model):
    fmu = downloads / "reference" / f"{model}.fmu"
    experiment = fmpy.read_model_description(fmu).defaultExperiment
    step = float(experiment.stepSize or 0.01)
    expected = fmpy.simulate_fmu(fmu, fmi_type="CoSimulation", output_interval=step)
    results = simulate(fmu, "--step", step)
    assert len(expected.dtype.names) > 1 and len(expected) > 40
    assert results["time"] == pytest.approx(list(expected["time"]), abs=1e-12)
    for name in expected.dtype.names[1:]:
        assert results[name] == [float(value) for value in expected[name]], name


def test_every_type_passes_through_a_reference_fmu(downloads, simulate):
    values = {"Float64_continuous": 2.5, "Int32": -7, "Boolean": 1, "String": "a, b"}
    flags = [f"--set={name}_input={value}" for name, value in values.items()]
    results = simulate(downloads / "reference/Feedthrough.fmu", *flags)
    assert {name: results[f"{name}_output"][-1] for name in values} == values


def test_a_reference_fmu_is_iterated_with_rollback_in_a_loop_with_ours(
    downloads, models, simulate, tmp_path
):
    """The loop adds a spring of 3 N/m to one of 1 N/m, so x = cos 2t."""
    (tmp_path / "loop.toml").write_text(f"""
        run = {{ stop = 2, step = 0.01, scheme = "iterative-jacobi" }}
        iterate.tolerance = 1e-10
        units.through = {{ fmu = "{downloads}/reference/Feedthrough.fmu" }}
        units.mass = {{ fmu = "{models}/mass_motion.fmu", set = {{ c = 1, x = 1, v = 0 }} }}
        [connect]
        "through.Float64_continuous_input" = "mass.x"
        "mass.F" = {{ from = "through.Float64_continuous_output", gain = -3 }}
    """)
    results = simulate("loop.toml", "--summary", "summary.json")
    assert results["mass.x"] == pytest.approx([math.cos(2 * t) for t in results["time"]], abs=1e-4)
    units = json.loads((tmp_path / "summary.json").read_text())["units"]
    assert all(unit["rollbacks"] >= 200 for unit in units)
