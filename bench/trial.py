"""Runs one solver on one problem, and passes its plan through the checker.

Each trial has a process to itself, so nothing carries over and the peak memory is the trial's.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path

import attrs
from attrs import frozen

import aps
from aps import _harness
from bench.answer import Answer
from bench.variants import DEFAULT, params_of

_GRACE_SECONDS = 60


@frozen
class Trial:
    """The measurements of one run.

    `cost` is the checker's, and `note` says why if there is none. `megabytes` is the peak memory.
    `history` has the seconds elapsed and the cost for each better plan. `is_invalid` says whether
    the checker refused the solver's plan.
    """

    solver: str
    cost: float | None = None
    bound: float | None = None
    proved: bool = False
    operations: int = 0
    seconds: float = 0.0
    megabytes: float = 0.0
    history: list[tuple[float, float]] = attrs.Factory(list)
    note: str = ""
    is_invalid: bool = False

    def seconds_to(self, cost: float | None = None) -> float | None:
        """Return the seconds until the first plan that costs at most `cost`, or until any plan."""
        return next(
            (
                seconds
                for seconds, reached in self.history
                if cost is None or reached <= cost + 1e-6
            ),
            None,
        )


def run_trial(
    path: Path,
    solver: str,
    time_limit: float,
    environment: Mapping[str, str] | None = None,
    seed: int = 0,
    variant: str = DEFAULT,
) -> Trial:
    """Run a solver in a new process, and return its measurements.

    `solver` is aps, aps-cpsat, milp, promise, plain-N or pyjobshop-N, where N counts workers.
    """
    command = [sys.executable, "-m", "bench.trial", str(path), solver, str(time_limit)]
    command += [str(seed), variant]
    paths = {
        "PYTHONPATH": os.pathsep.join([str(Path(__file__).parent.parent), *filter(None, sys.path)])
    }
    try:
        done = subprocess.run(
            command,
            capture_output=True,
            text=True,
            timeout=time_limit + _GRACE_SECONDS,
            env={**os.environ, **paths, **(environment or {})},
        )
    except subprocess.TimeoutExpired:
        return Trial(solver, note=f"no plan {_GRACE_SECONDS} s after the limit")
    if done.returncode:
        return Trial(
            solver,
            note=f"failed: {(done.stderr.strip().splitlines() or [str(done.returncode)])[-1]}",
        )
    return Trial(**json.loads(done.stdout.splitlines()[-1]))


def _answer(
    problem: aps.Problem, solver: str, time_limit: float, seed: int
) -> tuple[Answer, float]:
    """Return the solver's answer, and the seconds that it took.

    The solver's modules are imported before the clock starts, but Numba's are not.
    """
    name, _, suffix = solver.partition("-")
    if time_limit:
        _harness.preload()
    if name == "plain":
        from bench.peers.plain_cpsat import solve
    elif name == "pyjobshop":
        from bench.peers.job_shop import solve
    elif name == "milp":
        import highspy  # noqa: F401

        from verification.milp import solve_milp
    began = time.monotonic()
    if name == "aps":
        result = aps.solve(problem, time_limit, seed=seed, method="cpsat" if suffix else "auto")
        if faults := [note for note in result.warnings if note.kind == "fault"]:
            raise RuntimeError(faults[0])
        history = [(mark.seconds, mark.cost) for mark in result.history]
        answer = Answer(result.plan, result.bound, result.status == "optimal", history)
    elif name == "milp":
        solution = solve_milp(problem, time_limit)
        answer = Answer(solution.plan, None, solution.status == "optimal", [])
    else:
        answer = solve(problem, time_limit, int(suffix))
    return answer, time.monotonic() - began


def _promise(problem: aps.Problem, time_limit: float, seed: int) -> Trial:
    """Measure a promise of a copy of the first order, wanted on day 5, against the suite's plan."""
    plan = aps.read_plan(os.environ["APS_BENCH_PLAN"])
    began = time.monotonic()
    answer = aps.promise(
        problem, plan, attrs.evolve(problem.orders[0], name="new", due=5), time_limit, seed=seed
    )
    note = (
        f"completion {answer.completion:g} h, {'proved' if answer.proved else 'not proved'}; "
        f"wanted date: {answer.wanted}; {len(answer.earliest.moved)} moved"
    )
    return Trial(
        "promise",
        answer.earliest.cost.total,
        operations=len(plan.operations),
        seconds=time.monotonic() - began,
        note=note,
    )


def _peak_megabytes() -> float:
    """Return the peak memory of this process.

    Linux counts the parent's memory in a child's `ru_maxrss`, but not in its `VmHWM`.
    """
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _measure(problem: aps.Problem, solver: str, time_limit: float, seed: int) -> Trial:
    if solver == "promise":
        return _promise(problem, time_limit, seed)
    answer, seconds = _answer(problem, solver, time_limit, seed)
    megabytes = _peak_megabytes()
    trial = Trial(
        solver, None, answer.bound, answer.proved, 0, seconds, megabytes, answer.history, "no plan"
    )
    if answer.plan is None:
        return trial
    checked = aps.check(problem, answer.plan)
    if checked.violations or checked.cost is None:
        note = f"invalid plan: {checked.violations[0]}"
        return attrs.evolve(trial, proved=False, note=note, is_invalid=True)
    return attrs.evolve(
        trial, cost=checked.cost.total, operations=len(answer.plan.operations), note=""
    )


if __name__ == "__main__":
    path, solver, time_limit, seed, variant = sys.argv[1:]
    _harness.PARAMS.set(params_of(variant))
    print(json.dumps(attrs.asdict(_measure(aps.read(path), solver, float(time_limit), int(seed)))))
