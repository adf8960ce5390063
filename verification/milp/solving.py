"""Solves the MILP with HiGHS, CBC or the user's PuLP solver, under PuLP 3 or 4."""

from __future__ import annotations

import copy
import math
import re
import shutil
import subprocess
import time
from typing import Any, Literal, NamedTuple, TypeAlias

import pulp

import aps
from verification.arguments import oracle_seconds, require_known, wrong
from verification.milp.exact import ExactSolution
from verification.milp.formulation import Formulation

TOLERANCE = 1e-6
"""The MILP's cost may differ from another cost by this share of the larger one, or of 1."""

# Two operations can overlap by M times the integrality tolerance, so the tolerance is set far below
# the solvers' default.
_FEASIBILITY = 1e-9
_GAPS = ("gapRel", "gapAbs")

Solver: TypeAlias = str | pulp.LpSolver
Status = Literal["optimal", "infeasible", "undecided"]


class MilpAnswer(NamedTuple):
    """The best `objective` and `plan` found, if any. Only the status "optimal" proves them."""

    status: Status
    objective: float | None
    plan: aps.Plan | None


def cbc_path() -> str | None:
    """Return the CBC program on the PATH, or else the one that PuLP 3 bundles. PuLP 4 has none."""
    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    return shutil.which("cbc") or (bundled and shutil.which(bundled))


def cbc_version() -> str:
    """Return the version that the CBC program prints."""
    if (path := cbc_path()) is None:
        return "not installed"
    banner = subprocess.run([path, "-quit"], capture_output=True, text=True).stdout
    found = re.search(r"Version:\s*(\S+)", banner)
    return found[1] if found else "unknown"


def checked_solver(solver: object) -> Solver:
    """Return a solver's name in lower case, or the PuLP solver itself, or raise `InputError`."""
    if isinstance(solver, pulp.LpSolver):
        if not solver.available():
            raise aps.InputError(f"solver: PuLP cannot run {solver.name} here")
        return solver
    if solver is None:
        return "highs"
    if not isinstance(solver, str):
        raise wrong("solver", "'highs', 'cbc' or a PuLP solver such as pulp.GUROBI()", solver)
    require_known("solver", solver.lower(), ("highs", "cbc"))
    return solver.lower()


def solve_milp(
    problem: aps.Problem, time_limit: float | None = 60, solver: Solver = "highs"
) -> MilpAnswer:
    """Solve the problem's MILP with "highs", "cbc" or a PuLP solver, in `time_limit` seconds.

    This is the oracle's own answer, so its plan has not been through `aps.check`.
    """
    seconds, solver = oracle_seconds(time_limit), checked_solver(solver)
    milp = Formulation(problem)
    status, has_solution = run(milp.model, seconds, solver)
    if not has_solution:
        return MilpAnswer(status, None, None)
    objective = milp.objective.constant + sum(
        weight * (variable.value() or 0) for variable, weight in milp.objective.items()
    )
    return MilpAnswer(status, objective, ExactSolution(milp).plan())


def run(model: Any, seconds: float, solver: Solver) -> tuple[Status, bool]:
    """Run a checked solver on a PuLP problem, and return its status and whether it has a solution.

    A PuLP solver keeps its own settings, and its own time limit if that is the shorter.
    """
    solver = _named(solver) if isinstance(solver, str) else copy.copy(solver)
    seconds = min(seconds, math.inf if solver.timeLimit is None else solver.timeLimit)
    solver.timeLimit = seconds if math.isfinite(seconds) else None
    began = time.monotonic()
    outcome = model.solve(solver)
    if isinstance(solver, pulp.HiGHS):
        status, has_solution = _status_of_highs(model.solverModel)
    else:
        status, has_solution = _status_of_pulp(model, outcome)
        # CBC says "infeasible" if its time runs out in preprocessing, and it may stop somewhat
        # before the limit. So that answer counts only in the first half of the time.
        if status == "infeasible" and time.monotonic() - began >= seconds / 2:
            status = "undecided"
    if has_solution and not solver.mip:  # The solution of the LP relaxation is not a plan.
        return "undecided", False
    gaps = (getattr(solver, gap, None) or solver.optionsDict.get(gap) for gap in _GAPS)
    return "undecided" if status == "optimal" and any(gaps) else status, has_solution


def _named(name: str) -> Any:
    """Return HiGHS or CBC, set up to reach a gap of 0."""
    if name == "highs":
        return pulp.HiGHS(msg=False, gapRel=0, gapAbs=0, mip_feasibility_tolerance=_FEASIBILITY)
    if (path := cbc_path()) is None:
        raise aps.InputError("CBC is not installed: put `cbc` on the PATH, or use HiGHS")
    options = [f"integerTolerance {_FEASIBILITY}"]
    return pulp.COIN_CMD(path=path, msg=False, gapRel=0, gapAbs=0, options=options)


def _status_of_highs(highs: Any) -> tuple[Status, bool]:
    """Ask HiGHS itself how it ended, because PuLP 3 calls a time-limited answer optimal."""
    import highspy

    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return "infeasible", False
    has_solution = info.primal_solution_status == highspy.kSolutionStatusFeasible
    # With its default settings, HiGHS also calls an answer optimal that is within a small gap.
    is_open = info.mip_node_count >= 0 and not math.isclose(
        info.objective_function_value, info.mip_dual_bound, rel_tol=TOLERANCE, abs_tol=TOLERANCE
    )
    proved = status == highspy.HighsModelStatus.kOptimal and not is_open
    return "optimal" if proved else "undecided", has_solution


def _status_of_pulp(model: Any, outcome: Any) -> tuple[Status, bool]:
    if isinstance(outcome, int):  # PuLP 3 returns only a status code.
        if outcome == pulp.LpStatusInfeasible:
            return "infeasible", False
        proved = model.sol_status == pulp.LpSolutionOptimal
        return "optimal" if proved else "undecided", model.sol_status > 0
    if outcome.status == pulp.LpSolveStatus.Infeasible:
        return "infeasible", False
    proved = outcome.status == pulp.LpSolveStatus.Optimal
    return "optimal" if proved else "undecided", outcome.has_solution
