"""Kernels do not check their indexes, so a wrong one corrupts memory. Here they do check."""

import os
import subprocess
import sys

from tests.support import ROOT

PROGRAM = """
import attrs
import aps
from aps._engine.run.probe import Probe
from bench.dated_shops import dated_shop
from bench.due_dates import with_setups
from bench.generator import plant
from tests.support import MAKESPAN
from verification import random_problems

problems = [dated_shop("lean", 60, 1), with_setups(12, 0.6, 1), *random_problems(80, 1, "all")]
problems.append(attrs.evolve(plant("tight", 60, 1), costs=MAKESPAN))
ran = set()
for seed, problem in enumerate(problem for problem in problems if problem.orders):
    try:
        probe = Probe(problem)
    except aps.InputError:  # its pins cannot hold
        continue
    for stage in {"dispatching", "rounds", "tabu search"}.intersection(probe.stages):
        assert not (faults := probe.run(stage, 0.01, seed).faults), faults
        ran.add(stage)
assert len(ran) == 3
"""


def test_no_kernel_reaches_past_an_array(tmp_path):
    checked = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "APS_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", PROGRAM]
    done = subprocess.run(command, cwd=ROOT, env=checked, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
