"""Redundant constraints on the machines' total work, which make proofs shorter."""

from typing import Any

from ortools.sat.python import cp_model

from aps._engine.cpsat.variables import Variables, Visit


def fit_work(
    variables: Variables, machine: int, visits: list[Visit], by: Any, soonest: int
) -> None:
    """Require that some visits to a machine fit before `by`, together with their least head and
    tail. `by` is an expression whose value is at least `soonest`."""
    shop, ops = variables.shop, {visit.op for visit in visits}
    head = max(shop.ready[machine], min(variables.min_start[op] for op in ops))
    margin = head + min(variables.instance.tails[op] for op in ops)
    if not any(variables.machines_of(op) == {machine} for op in ops):
        margin = min(margin, soonest)  # If the machine stays unused, it must not delay `by`.
    loads = (variables.load_work.get((visit.op, machine)) for visit in visits)
    pairs = zip(loads, visits, strict=True)
    work = [load.ticks if load else variables.work_of(visit) for load, visit in pairs]
    variables.model.add(cp_model.LinearExpr.sum(work) + margin <= by)


def fit_all_work(variables: Variables, makespan: Any, least_makespan: int) -> None:
    """Require that each machine's movable work fits before the makespan."""
    for machine, visits in variables.on_machine.items():
        movable = [visit for visit in visits if visit.op in variables.start]
        fit_work(variables, machine, movable, makespan, least_makespan)
