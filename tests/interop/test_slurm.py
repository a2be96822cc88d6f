"""Runs studies on a real one-node Slurm, in network and process namespaces of its own."""

import csv
import os
import platform
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

PROBE = Path(__file__).parents[1] / "suite" / "sweeps"
AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={home}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MaxArraySize=4
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
SlurmctldLogFile={home}/slurmctld.log
SlurmdLogFile={home}/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=6
PartitionName=main Nodes=localhost Default=YES
PartitionName=other Nodes=localhost
"""

# The first process of the namespaces. When its input closes it ends, and all others with it.
DAEMONS = """
set -e
export PATH=$PATH:/usr/sbin SLURM_CONF=$PWD/slurm.conf
hostname localhost
ip link set lo up
# Slurm resolves no address, not even 127.0.0.1, unless the machine has another.
ip address add 127.0.0.2/8 dev lo
head -c 128 /dev/urandom >munge.key
chmod 600 munge.key
munged --force --key-file="$PWD/munge.key" --socket="$PWD/munge.socket" \
    --log-file="$PWD/munged.log" --pid-file="$PWD/munged.pid" --seed-file="$PWD/munged.seed"
slurmctld
slurmd -N localhost
echo started
cat >/dev/null
daemons=$(cat slurmctld.pid slurmd.pid)
scontrol shutdown
# They write their state as they stop.
for daemon in $daemons; do
    for _ in $(seq 300); do
        kill -0 "$daemon" 2>/dev/null || break
        sleep 0.1
    done
done
rm -rf state spool
"""


def eventually(holds):
    deadline = time.monotonic() + 90
    while not holds():
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.1)


class Cluster:
    def __init__(self, home, holder):
        # `sudo` may stand between the holder and `unshare`, so the namespaces are the last child's.
        first = holder.pid
        while Path(f"/proc/{first}/comm").read_text().strip() != "sh":
            first = Path(f"/proc/{first}/task/{first}/children").read_text().split()[0]
        self.enter = [
            *AS_ROOT,
            "nsenter",
            f"--target={first}",
            "--net",
            "--uts",
            "--pid",
            "--mount",
        ]
        self.settings = [f"SLURM_CONF={home}/slurm.conf", f"TMPDIR={home}/spool"]

    def start(self, folder, *command):
        command = [*self.enter, "env", "-C", folder, *self.settings, *command]
        return subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )

    def run(self, folder, *command):
        process = self.start(folder, *command)
        said, _ = process.communicate(timeout=120)
        assert process.returncode == 0, said
        return said


@pytest.fixture(scope="module")
def cluster():
    # A socket's path must be short, which pytest's folders are not.
    with tempfile.TemporaryDirectory(prefix="slurm") as home:
        Path(home, "slurm.conf").write_text(CONFIGURATION.format(home=home))
        for name in ["state", "spool"]:
            Path(home, name).mkdir()
        namespaces = ["--net", "--uts", "--pid", "--mount-proc", "--fork", "--kill-child"]
        command = [*AS_ROOT, "unshare", *namespaces, "sh", "-c", DAEMONS]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, cwd=home, stdin=pipe, stdout=pipe, text=True) as holder:
            assert holder.stdout.readline() == "started\n"
            cluster = Cluster(home, holder)
            eventually(lambda: cluster.run("/", "sinfo", "-h", "-o", "%T") == "idle\n")
            yield cluster
        assert holder.returncode == 0


@pytest.fixture
def scenario(tmp_path):
    """Six cases of an FMU that, from the fourth on, wait while there is a file `gate`."""
    system = "linux64" if platform.machine() == "x86_64" else f"{platform.machine()}-linux"
    library = tmp_path / "probe" / "binaries" / system / "probe.so"
    library.parent.mkdir(parents=True)
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, PROBE / "probe.c"], check=True)
    (tmp_path / "probe" / "modelDescription.xml").write_text((PROBE / "probe.xml").read_text())
    path = tmp_path / "s.toml"
    path.write_text('units.p.fmu = "probe"\nsweep.grid."p.rate" = [0, 1, 2, 3, 4, 5]\n')
    return path


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


def test_a_study_survives_a_cancelled_and_a_requeued_task(
    cluster, binary, cosimo, scenario, tmp_path, monkeypatch
):
    # The FMU keeps its files beside the temporary folder.
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    sweep = ["env", f"TMPDIR={tmp_path}/tmp", binary, "sweep", scenario, "-o", "d"]
    sweep += ["--slurm", "--", "--partition=other"]
    (tmp_path / "gate").touch()
    waiting = cluster.start(tmp_path, *sweep)
    eventually(lambda: len(lines(tmp_path / "waiting")) == 3)
    first, second = lines(tmp_path / "d/slurm/jobs")

    def queue():
        return set(cluster.run("/", "squeue", "-h", "-o", "%i %P %t").splitlines())

    eventually(
        lambda: queue() == {f"{t} other R" for t in [f"{first}_3", f"{second}_0", f"{second}_1"]}
    )
    cluster.run("/", "scancel", f"{first}_3")
    cluster.run("/", "scontrol", "requeue", f"{second}_0")
    eventually(lambda: queue() == {f"{second}_0 other PD", f"{second}_1 other R"})
    (tmp_path / "gate").unlink()
    # Slurm holds a requeued job back for two minutes.
    cluster.run("/", "scontrol", "update", f"JobId={second}_0", "StartTime=now+2")
    said, _ = waiting.communicate(timeout=120)
    assert waiting.returncode == 1 and "1 of 6 cases did not run" in said, said
    statuses = [row["status"] for row in csv.DictReader(lines(tmp_path / "d/summary.csv"))]
    assert statuses == ["ok", "ok", "ok", "pending", "ok", "ok"]
    assert "CANCELLED" in (tmp_path / "d/slurm/000/3.log").read_text()

    assert "submitted 1 case as 1 task" in cluster.run(tmp_path, *sweep)
    assert sorted(lines(tmp_path / "started")) == ["0", "1", "2", "3", "3", "4", "4", "5"]
    (tmp_path / "mended").touch()
    cosimo("sweep", scenario, "-o", "local")
    for file in ["summary.csv", *(f"results/000/00000{case}.csv" for case in range(6))]:
        assert (tmp_path / "d" / file).read_bytes() == (tmp_path / "local" / file).read_bytes()


@pytest.mark.parametrize("name", ["a b'\"$(touch hit);%j\r\n#PBS -q none", "back\\slash%a"])
def test_a_detached_study_runs_in_a_folder_of_any_name(cluster, binary, scenario, tmp_path, name):
    folder = tmp_path / name
    folder.mkdir()
    sweep = [binary, "sweep", scenario, "-o", name, "--slurm", "--cases-per-task=6"]
    assert "scancel" in cluster.run(folder, *sweep, "--detach", "--", "--cpus-per-task=2")
    assert "6 cases ok" in cluster.run(folder, *sweep)
    assert lines(folder / name / "slurm/000/0.log") == ["ran 6 cases, of which 0 failed"]
    assert not list(tmp_path.rglob("hit"))
