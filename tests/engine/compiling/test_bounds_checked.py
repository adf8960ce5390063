"""Kernels do not check their indexes, so a wrong one corrupts memory. This test compiles them with
checks, and runs every search."""

import os
import subprocess
import sys

from tests.support import ROOT

PROGRAM = """
import attrs
import aps
from aps import _harness
from aps._generate.dated_shops import dated_shop
from aps._generate.due_dates import with_setups
from aps._generate.plants import plant
from tests.api.real_plants.shops import real_shop
from tests.support import MAKESPAN, case
from verification import random_problems
from verification.replanning import replanning

problems = [dated_shop("lean", 60, 1), with_setups(12, 0.6, 1), *random_problems(80, 1, "all")]
problems.append(attrs.evolve(plant("tight", 60, 1), costs=MAKESPAN))
problems += [real_shop(60, 1), case("operator"), case("setter")]
ran = set()
for seed, problem in enumerate(problem for problem in problems if problem.orders):
    try:
        probe = _harness.probe(*(replanning(problem, seed) or [problem]))
    except aps.InputError:  # Its pins cannot be met.
        continue
    searches = {"dispatching", "rounds", "tabu search", "list search"}
    searches |= {"order search", "line search"}
    for stage in searches & set(probe.stages if probe else ()):
        assert not (faults := probe.run(stage, 0.01, seed).faults), faults
        ran.add(stage)
assert len(ran) == 6
shop = attrs.evolve(problems[0], costs=attrs.evolve(problems[0].costs, per_move=5))
rush = attrs.evolve(shop.orders[0], name="rush", due=1)
assert not aps.promise(shop, aps.solve(shop, 0), rush, 1, now=30).earliest.warnings
"""


def test_no_kernel_reaches_past_an_array(tmp_path):
    checked = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "APS_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", PROGRAM]
    done = subprocess.run(command, cwd=ROOT, env=checked, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
