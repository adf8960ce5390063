"""Runs a MILP solver to a real proof, under PuLP 3 or 4."""

from __future__ import annotations

import shutil
import time
from typing import Any, Literal, NamedTuple

import pulp

import aps
from verification.milp.model import Milp

# An integrality tolerance times M is a real overlap, so it is far below the default.
_FEASIBILITY = 1e-9

Status = Literal["optimal", "infeasible", "undecided"]


class MilpAnswer(NamedTuple):
    """`objective` and `plan` are the best found, if any; they are proved only when "optimal"."""

    status: Status
    objective: float | None
    plan: aps.Plan | None


def cbc_path() -> str | None:
    """PuLP 3 bundles CBC; PuLP 4 does not."""
    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    return shutil.which("cbc") or (bundled and shutil.which(bundled))


def solve_milp(problem: aps.Problem, time_limit: float = 60, solver: str = "highs") -> MilpAnswer:
    milp = Milp(problem)
    status, has_solution = (_cbc if solver == "cbc" else _highs)(milp.model, time_limit)
    if not has_solution:
        return MilpAnswer(status, None, None)
    objective = milp.objective.constant + sum(
        weight * (variable.value() or 0) for variable, weight in milp.objective.items()
    )
    return MilpAnswer(status, objective, milp.plan())


def _highs(model: Any, time_limit: float) -> tuple[Status, bool]:
    import highspy

    model.solve(
        pulp.HiGHS(
            msg=False,
            gapRel=0,
            gapAbs=0,
            timeLimit=time_limit,
            mip_feasibility_tolerance=_FEASIBILITY,
        )
    )
    # PuLP 3 calls a time-limited answer optimal, so ask HiGHS itself.
    status = model.solverModel.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return "infeasible", False
    found = model.solverModel.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return "optimal" if status == highspy.HighsModelStatus.kOptimal else "undecided", found


def _cbc(model: Any, time_limit: float) -> tuple[Status, bool]:
    if (path := cbc_path()) is None:
        raise aps.InputError("CBC is not installed: put `cbc` on the PATH, or use HiGHS")
    options = [f"integerTolerance {_FEASIBILITY}"]
    solver = pulp.COIN_CMD(
        path=path, msg=False, gapRel=0, gapAbs=0, timeLimit=time_limit, options=options
    )
    began = time.monotonic()
    outcome = model.solve(solver)
    # Stopped in its preprocessing, CBC says "infeasible", and it may stop somewhat early.
    no_plan: Status = "infeasible" if time.monotonic() - began < time_limit / 2 else "undecided"
    if isinstance(outcome, int):  # PuLP 3
        if outcome == pulp.LpStatusInfeasible:
            return no_plan, False
        proved = model.sol_status == pulp.LpSolutionOptimal
        return "optimal" if proved else "undecided", model.sol_status > 0
    if outcome.status == pulp.LpSolveStatus.Infeasible:
        return no_plan, False
    proved = outcome.status == pulp.LpSolveStatus.Optimal
    return "optimal" if proved else "undecided", outcome.has_solution
