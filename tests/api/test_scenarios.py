"""Scenarios, here and on a Dask cluster."""

import multiprocessing
import os
import signal
import socket
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import attrs
import pytest

import aps
from aps._generate.plants import plant
from tests.support import CASES, EXPECTED, case, one_machine
from verification.__main__ import main as verification_main

NAMES = ["random-13", "same-item", "shop-down"]
COLLIDING = one_machine(
    (2, None), (2, None), pinned=[aps.Pin(o, "A", "M", start=0) for o in ("O1", "O2")]
)


def test_results_come_in_order_and_a_failure_loses_no_other():
    first, failed, *rest = aps.solve_many([case(NAMES[0]), COLLIDING, *map(case, NAMES[1:])])
    assert [result.cost.total for result in (first, *rest)] == [EXPECTED[name] for name in NAMES]
    assert isinstance(failed.error, aps.InputError)


def test_any_executor_will_do():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        solved, failed = aps.solve_many([case("same-item"), COLLIDING], executor=pool)
    assert solved.cost.total == 250
    assert "collides" in str(failed)


@pytest.mark.parametrize(("count", "share"), [(1, 4), (2, 2), (9, 1)])
def test_the_default_does_not_oversubscribe(monkeypatch, count, share):
    running, seen = [], []

    def record(problem, run, shop):
        running.append(run.workers)
        seen.append((run.workers, sum(running)))
        time.sleep(0.02)
        running.pop()

    monkeypatch.setattr("aps._api.scenarios._scenario", record)
    aps.solve_many([COLLIDING] * count, workers=4)
    assert {workers for workers, _ in seen} == {share}
    assert max(total for _, total in seen) <= 4


def test_only_a_difference_within_the_gaps_is_called_noise():
    proved = aps.solve(case("same-item"))
    rough = attrs.evolve(aps.solve(case("slow-machine")), status="feasible", bound=100.0)
    assert "may be noise" in aps.compare({"a": proved, "b": rough})
    assert "noise" not in aps.compare({"a": proved, "b": attrs.evolve(rough, bound=700.0)})


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as local, distributed.Client(local) as client:
        yield client


def test_commands_run_on_a_cluster(cluster, cli):
    address = ["--scheduler", cluster.scheduler.address]
    code, out, _ = cli("compare", CASES / "same-item.json", CASES / "slow-machine.json", *address)
    assert (code, "+550.00" in out) == (0, True)
    code, out, _ = cli("solve", CASES / "random-13.json", "--seeds", 3, *address)
    assert (code, "3,622.00" in out) == (0, True)
    assert verification_main(["--cases", "4", "--quick", *address]) == 0


def test_killing_a_worker_mid_run_loses_no_result(cluster):
    pids, killed = cluster.run(os.getpid), []

    def kill_a_busy_worker():
        for _ in range(600):
            if busy := [worker for worker, tasks in cluster.processing().items() if tasks]:
                os.kill(pids[busy[0]], signal.SIGKILL)
                killed.append(busy[0])
                return
            time.sleep(0.05)

    problems = [plant("tight", 100, seed) for seed in range(4)]
    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    results = aps.solve_many(problems, 1, executor=cluster.get_executor(pure=False), method="cpsat")
    killer.join()
    assert killed
    assert [result.problem for result in results] == problems


def test_an_unreachable_scheduler_is_a_clear_error(cli):
    pytest.importorskip("distributed")
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        code, _, err = cli("compare", CASES / "same-item.json", "--scheduler", address)
    assert code == 2
    assert f"cannot reach a Dask scheduler at {address}" in err
