"""Redundant constraints on the machines' loads, which make the proof shorter."""

from typing import Any

from ortools.sat.python import cp_model

from aps._engine.cpsat.variables import Variables, Visit


def _work(variables: Variables, visits: list[Visit]) -> Any:
    ticks = variables.shop.mode_ticks
    return cp_model.LinearExpr.sum([ticks[visit.mode] * visit.present for visit in visits])


def add_load(
    variables: Variables, machine: int, visits: list[Visit], by: Any, soonest: int
) -> None:
    """These visits are done, tails included, `by` a time that is at least `soonest`."""
    ready, tails = variables.shop.ready[machine], variables.instance.tails
    margin = max(ready, min(variables.lowest[v.op] for v in visits)) + min(
        tails[v.op] for v in visits
    )
    if not any(visit.present is True for visit in visits):
        margin = min(margin, soonest)  # an unused machine says nothing
    variables.model.add(_work(variables, visits) + margin <= by)


def add_loads(variables: Variables, makespan: Any, least_makespan: int) -> None:
    """A machine's work fits before the makespan."""
    for machine, every in variables.on_machine.items():
        visits = [visit for visit in every if visit.op in variables.start]
        add_load(variables, machine, visits, makespan, least_makespan)
