"""The SSP archives that we write and the OSP systems that we read, in other tools."""

import json
import subprocess
import sys
import zipfile

import pytest
from fmpy.ssp.ssd import validate_tree
from lxml import etree

# Position and velocity go one way and the force comes back, through a feedthrough.
QUARTER_CAR = """
[run]
stop = 0.5
step = 1e-3
scheme = "jacobi"
strict = true

[units.wheel]
fmu = "{models}/wheel.fmu"
set = {{ road = 0.25 }}

[units.chassis]
fmu = "{models}/chassis.fmu"
set = {{ m = 300 }}

[connect]
"chassis.x_wheel" = "wheel.x"
"chassis.v_wheel" = "wheel.v"
"wheel.F" = {{ from = "chassis.F", gain = 0.5, offset = 100.0 }}
"""

EVERY_TYPE = """
[units.a]
fmu = "{fmu}"
extrapolate = 1
[units.a.set]
Float64_fixed_parameter = inf
Int32_input = -3
Boolean_input = true
String_input = "<\\"a\\"\\n&>"
Enumeration_input = 2

[units.b]
fmu = "{fmu}"

[units.table]
csv = "table.csv"

[connect]
"a.Float64_continuous_input" = "table.x"
"b.Float64_continuous_input" = {{ from = "a.Float64_continuous_output", gain = 2, convert = false }}
"b.Int32_input" = {{ from = "a.Int32_output", map = [[1, 2]] }}
"b.Boolean_input" = {{ from = "a.Boolean_output", map = [[true, false]] }}
"b.Enumeration_input" = {{ from = "a.Enumeration_output", map = [[1, 2]] }}
"b.String_input" = "a.String_output"
"""

OSP_QUARTER_CAR = """<?xml version="1.0" encoding="UTF-8"?>
<OspSystemStructure xmlns="http://opensimulationplatform.com/MSMI/OSPSystemStructure" version="0.1">
  <BaseStepSize>0.001</BaseStepSize>
  <Algorithm>fixedStep</Algorithm>
  <Simulators>
    <Simulator name="wheel" source="{models}/wheel.fmu">
      <InitialValues><InitialValue variable="road"><Real value="0.25"/></InitialValue></InitialValues>
    </Simulator>
    <Simulator name="chassis" source="{models}/chassis.fmu"/>
  </Simulators>
  <Functions>
    <LinearTransformation name="half" factor="0.5" offset="100"/>
  </Functions>
  <Connections>
    <VariableConnection>
      <Variable simulator="chassis" name="x_wheel"/><Variable simulator="wheel" name="x"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="wheel" name="v"/><Variable simulator="chassis" name="v_wheel"/>
    </VariableConnection>
    <SignalConnection>
      <Variable simulator="chassis" name="F"/><Signal function="half" name="in"/>
    </SignalConnection>
    <SignalConnection>
      <Signal function="half" name="out"/><Variable simulator="wheel" name="F"/>
    </SignalConnection>
  </Connections>
</OspSystemStructure>
"""

# In a process of its own, since libcosim keeps its FMUs loaded.
LIBCOSIM = """
import json, sys
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver

path, steps, unit, reference = sys.argv[1:]
load = CosimExecution.from_ssp_file if path.endswith(".ssp") else CosimExecution.from_osp_config_file
execution = load(path)
observer = CosimObserver.create_last_value()
assert execution.add_observer(observer)
index = execution.slave_index_from_instance_name(unit)
values = []
for _ in range(int(steps)):
    assert execution.step(1)
    values += observer.last_real_values(index, [int(reference)])
with open("libcosim.json", "w") as file:
    json.dump(values, file)
"""


@pytest.fixture
def pack(cosimo, tmp_path):
    def convert(scenario):
        (tmp_path / "system.toml").write_text(scenario)
        cosimo("convert", "system.toml", "-o", "system.ssp")
        return tmp_path / "system.ssp"

    return convert


def test_an_archive_with_every_type_passes_the_ssp_schemas(pack, downloads, tmp_path):
    (tmp_path / "table.csv").write_text("time,x\n0,1\n")
    archive = pack(EVERY_TYPE.format(fmu=downloads / "reference/Feedthrough.fmu"))
    with zipfile.ZipFile(archive) as files:
        root = etree.fromstring(files.read("SystemStructure.ssd"))
    validate_tree(root, "SystemStructureDescription.xsd")
    assert len(root.findall(".//{*}Connection")) == 5
    # The SSD's schema lets anything pass as a parameter set.
    [values] = root.findall(".//{*}ParameterSet")
    validate_tree(values, "SystemStructureParameterValues.xsd")


@pytest.fixture
def assert_libcosim_agrees(models, tmp_path):
    """Compares the chassis's height after every step."""

    def compare(system, results):
        ours = results["chassis.x"][1:]
        with zipfile.ZipFile(models / "chassis.fmu") as fmu:
            description = etree.fromstring(fmu.read("modelDescription.xml"))
        reference = description.find(".//ScalarVariable[@name='x']").get("valueReference")
        command = [sys.executable, "-c", LIBCOSIM, system, str(len(ours)), "chassis", reference]
        subprocess.run(command, cwd=tmp_path, check=True, timeout=120)
        theirs = json.loads((tmp_path / "libcosim.json").read_text())
        assert len(ours) == 500 and max(ours) > 0.1
        assert theirs == pytest.approx(ours, rel=1e-9, abs=0)

    return compare


def test_libcosim_runs_our_archive_to_our_strict_jacobi_result(
    pack, simulate, models, assert_libcosim_agrees
):
    archive = pack(QUARTER_CAR.format(models=models))
    assert_libcosim_agrees(archive, simulate("system.toml"))


def test_we_run_an_osp_system_to_libcosims_result(
    simulate, models, assert_libcosim_agrees, tmp_path
):
    system = tmp_path / "OspSystemStructure.xml"
    system.write_text(OSP_QUARTER_CAR.format(models=models))
    results = simulate(system, "--stop", 0.5, "--scheme", "jacobi", "--strict")
    assert_libcosim_agrees(system, results)
