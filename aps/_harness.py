"""All that `verification` and `bench` use beyond the public interface. It is theirs alone."""

from __future__ import annotations

from typing import TYPE_CHECKING

from aps._api.cluster import executor_at
from aps._api.run import PARAMS
from aps._api.shop_state import ShopState
from aps._cli.arguments import add_reading, add_scheduler, positive_int, seconds
from aps._cli.exits import guarded, say
from aps._engine.interface import Request
from aps._engine.parameters import Params, Stage
from aps._formats.writing import require_writable, write_atomically
from aps._model.errors import unknown
from aps._model.numbers import exact
from aps._model.plan import Plan
from aps._model.problem import Problem

if TYPE_CHECKING:
    from aps._engine.run.probe import Probe

__all__ = ["PARAMS", "Params", "Stage", "exact", "executor_at", "unknown"]
__all__ += ["add_reading", "add_scheduler", "guarded", "positive_int", "say", "seconds"]
__all__ += ["require_writable", "write_atomically"]


def preload() -> None:
    """The engine and OR-Tools, as a peer's imports are loaded before its clock starts."""
    import aps._engine.cpsat.proof
    import aps._engine.run.driver  # noqa: F401


def probe(problem: Problem, previous: Plan | None = None) -> Probe | None:
    """None if nothing is left to plan."""
    from aps._engine.run.probe import Probe

    state = ShopState(problem, previous)
    return None if state.is_all_started else Probe(problem, state.request, state.completed)


def repaired(problem: Problem, plan: Plan) -> Plan:
    """The same machines and order, delayed where a rule needs it."""
    from aps._engine.construct.greedy import follow
    from aps._engine.instance.build import instance_of
    from aps._engine.instance.plans import places_of, plan_of

    instance = instance_of(problem, Request())
    schedule = follow(instance, places_of(instance, plan.operations))
    return plan if schedule is None else plan_of(instance, schedule)
