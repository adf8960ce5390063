"""When a cluster dies, the commands end, keep what is done and say why."""

import json
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future

import pytest

import aps
import verification
from aps._generate.plants import plant
from tests.support import case
from verification.__main__ import main as verification_main

distributed = pytest.importorskip("distributed")


@pytest.fixture
def dying(tmp_path, monkeypatch):
    """Starts a scheduler and a worker, and kills the one named once the worker is busy."""
    monkeypatch.setattr("aps._api.cluster._WORKER_SECONDS", 1.0)
    file, processes = tmp_path / "scheduler.json", {}
    common = ["--scheduler-file", file, "--host", "127.0.0.1", "--no-dashboard"]
    own = {
        "scheduler": ["--port", "0", "--dashboard-address", "127.0.0.1:0"],
        "worker": ["--no-nanny", "--nthreads", "1"],
    }
    for role, options in own.items():
        command = [sys.executable, "-m", "dask", role, *common, *options]
        processes[role] = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
    client = distributed.Client(scheduler_file=str(file), timeout=120, set_as_default=False)

    def kill_when_busy(role):
        with client:
            for _ in range(2400):
                if any(client.processing().values()):
                    break
                time.sleep(0.05)
        processes[role].kill()

    def start(role):
        client.wait_for_workers(1, timeout=120)
        address = client.scheduler.address
        threading.Thread(target=kill_when_busy, args=(role,), daemon=True).start()
        return address

    yield start
    for process in processes.values():
        process.kill()
        process.wait()


def test_verification_writes_its_report_when_the_scheduler_dies(dying, tmp_path, capsys):
    address, report = dying("scheduler"), tmp_path / "report.json"
    options = ["--cases", "60", "--features", "core", "--quick", "--report", str(report)]
    assert verification_main([*options, "--scheduler", address]) == 1
    assert json.loads(report.read_text())["undecided"] > 0
    assert f"not checked: the Dask scheduler at {address} was lost" in capsys.readouterr().err


def test_compare_ends_when_the_last_worker_dies(dying, cli):
    aps.write(plant("tight", 100, 1), "p.json")
    address = dying("worker")
    code, _, err = cli("compare", "p.json", "--time-limit", 600, "--scheduler", address)
    assert (code, err) == (1, f"error: the Dask scheduler at {address} has no workers\n")


class Cancelling(Executor):
    """As Dask's own executor is once its scheduler has gone."""

    def submit(self, *call, **options):
        (future := Future()).cancel()
        return future


def test_work_that_the_callers_own_executor_cancels_gets_a_reason():
    [failure] = aps.solve_many([case("same-item")], executor=Cancelling())
    report = verification.verify([case("same-item")], executor=Cancelling())
    assert "cancelled" in str(failure)
    assert "cancelled" in report.cases[0].verdict.reasons[0]
