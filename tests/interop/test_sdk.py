"""The FMUs that Cosimo exports, in other tools."""

import subprocess
import zipfile
from pathlib import Path

import fmpy
import pytest
from fmpy.validation import validate_fmu
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave
from lxml import etree

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests/suite/sdk/fixtures"
FMPY = Path(fmpy.__file__).parent


@pytest.fixture(scope="module")
def fixtures(binary, tmp_path_factory):
    """A folder of FMUs that use every type, role and reactivity."""
    folder = tmp_path_factory.mktemp("fixtures")
    (folder / "Cargo.toml").write_text(f"""
        workspace = {{}}
        package = {{ name = "fixtures", edition = "2024" }}
        lib = {{ path = "{FIXTURES}/lib.rs", crate-type = ["cdylib"] }}
        dependencies.cosimo = {{ path = "{ROOT}", default-features = false }}
        profile.dev = {{ debug = false, strip = true }}
    """)
    subprocess.run(["cargo", "build", "--offline", "--target-dir", "."], cwd=folder, check=True)
    export = [binary, "export", "--library", "debug/libfixtures.so"]
    subprocess.run([*export, "--resources", FIXTURES / "resources"], cwd=folder, check=True)
    return folder


@pytest.fixture
def every_fmu(models, fixtures):
    fmus = [*models.glob("*.fmu"), *fixtures.glob("*.fmu")]
    assert len(fmus) >= 17
    return fmus


def references(fmu):
    return {v.name: v.valueReference for v in fmpy.read_model_description(fmu).modelVariables}


def test_every_description_passes_the_fmi_schema(every_fmu):
    schema = etree.XMLSchema(file=FMPY / "schema/fmi2/fmi2ModelDescription.xsd")
    for fmu in every_fmu:
        schema.assertValid(etree.fromstring(zipfile.ZipFile(fmu).read("modelDescription.xml")))


def test_fmpy_validate_finds_nothing(every_fmu):
    assert {fmu.name: found for fmu in every_fmu if (found := validate_fmu(str(fmu)))} == {}


def test_every_fmu_simulates_in_fmpy_with_no_options(every_fmu):
    for fmu in every_fmu:
        stop = fmpy.read_model_description(fmu).defaultExperiment.stopTime or 1
        assert fmpy.simulate_fmu(fmu)["time"][-1] == pytest.approx(float(stop)), fmu.name


def test_fmpy_gets_the_tutorials_exact_solution_from_the_undivided_model(models):
    last = fmpy.simulate_fmu(models / "undivided.fmu", stop_time=5)[-1]
    values = [last[name] for name in ["x_motor", "v_car", "x_torso", "x_head"]]
    exact = [-0.883849273, 37.8876305, -1.95256503e-3, -1.85785843e-3]
    assert values == pytest.approx(exact, rel=2e-7)


def test_fmpy_reads_escaped_text_and_sets_every_type(fixtures):
    fmu = fixtures / "every_type.fmu"
    description = fmpy.read_model_description(fmu)
    assert description.description == 'Every type and role, with <markup> & "quotes".'
    starts = {variable.name: variable.start for variable in description.modelVariables}
    assert starts["greeting"] == 'a <b> & "c"\n'
    values = {"gain": "more/other.txt", "real": 2.0, "integer": 6, "boolean": False, "type": -1}
    last = fmpy.simulate_fmu(fmu, start_values=values)[-1]
    names = ["real_out", "integer_out", "boolean_out", "gear_out"]
    assert [last[name] for name in names] == pytest.approx([-4 * 2 + 1, 7, True, 5])


def test_motor_car_and_passenger_in_libcosim_agree_with_strict_jacobi(
    models, simulate, tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    couplings = {"car.x_motor": "motor.x", "passenger.a_car": "car.a"}
    fmus = {name: models / f"{name}.fmu" for name in ["motor", "car", "passenger"]}
    lines = [f'units.{name}.fmu = "{fmu}"' for name, fmu in fmus.items()]
    lines += [f'connect."{target}" = "{source}"' for target, source in couplings.items()]
    (tmp_path / "car.toml").write_text("\n".join(lines))
    ours = simulate("car.toml", "--scheme", "jacobi", "--strict", "--step", 1e-3, "--stop", 1)

    execution = CosimExecution.from_step_size(1_000_000)
    slaves = {name: CosimLocalSlave(str(fmu), name) for name, fmu in fmus.items()}
    indices = {name: execution.add_local_slave(slave) for name, slave in slaves.items()}
    ports = {
        f"{name}.{variable}": (indices[name], reference)
        for name, fmu in fmus.items()
        for variable, reference in references(fmu).items()
    }
    for target, source in couplings.items():
        execution.connect_real_variables(*ports[source], *ports[target])
    observer = CosimObserver.create_last_value()
    execution.add_observer(observer)
    for row in range(1, 1001):
        assert execution.step()
        for name in ours.keys() - {"time"}:
            slave, reference = ports[name]
            [theirs] = observer.last_real_values(slave, [reference])
            assert ours[name][row] == pytest.approx(theirs, rel=1e-10, abs=1e-13), (name, row)


def test_valgrind_sees_no_leak_or_bad_access_in_any_of_the_34_functions(models, tmp_path):
    car = models / "car.fmu"
    [library] = Path(fmpy.extract(car, tmp_path / "car")).glob("binaries/*/car.so")
    source, program = Path(__file__).with_name("sdk_workout.c"), tmp_path / "workout"
    subprocess.run(["cc", "-I", FMPY / "c-code", source, library, "-o", program], check=True)
    valgrind = ["valgrind", "-q", "--error-exitcode=1", "--leak-check=full"]
    valgrind += ["--errors-for-leak-kinds=all", "--show-leak-kinds=all"]
    slots = [str(references(car)[name]) for name in ["x_motor", "a", "solver"]]
    guid = fmpy.read_model_description(car).guid
    subprocess.run([*valgrind, program, guid, *slots], check=True)
