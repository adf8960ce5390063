"""All that `verification` and `bench` use beyond the public interface. Nothing else may use it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from aps._api.cluster import executor_at
from aps._api.replan import shop_state
from aps._api.run import PARAMS
from aps._cli.arguments import add_reading, add_scheduler, positive_int, seconds
from aps._cli.exits import guarded, say
from aps._engine.clock import Clock
from aps._engine.interface import Request
from aps._engine.parameters import Params, Stage
from aps._formats.writing import require_writable, write_atomically
from aps._generate import due_dates, lines, plants, process, resources, shapes
from aps._model.errors import unknown
from aps._model.numbers import exact
from aps._model.plan import Plan
from aps._model.problem import Problem

if TYPE_CHECKING:
    from aps._engine.run.probe import Probe

__all__ = ["PARAMS", "Params", "Stage", "exact", "executor_at", "unknown"]
__all__ += ["add_reading", "add_scheduler", "guarded", "positive_int", "say", "seconds"]
__all__ += ["require_writable", "write_atomically"]
__all__ += ["due_dates", "lines", "plants", "process", "resources", "shapes"]

_EASING_SECONDS = 10


def preload() -> None:
    """Import the engine and OR-Tools, so that a benchmark's clock does not count their loading."""
    import aps._engine.cpsat.proof
    import aps._engine.run.driver  # noqa: F401


def probe(problem: Problem, previous: Plan | None = None) -> Probe | None:
    """Return a probe that runs the engine's stages singly, or None if nothing is left to plan."""
    from aps._engine.run.missed_waits import with_waits_eased
    from aps._engine.run.probe import Probe

    if (state := shop_state(problem, previous)).is_all_started:
        return None
    request = with_waits_eased(problem, state.request, Clock(_EASING_SECONDS))
    return Probe(problem, request, state.completed)


def repaired(problem: Problem, plan: Plan) -> Plan:
    """Return the plan with its machines and its sequence, and with work delayed where a rule needs
    that. A plan that cannot be mended in this way is returned as it is."""
    from aps._engine.construct.greedy import follow
    from aps._engine.instance.build import instance_of
    from aps._engine.instance.plans import places_of, plan_of

    instance = instance_of(problem, Request())
    schedule = follow(instance, places_of(instance, plan.operations))
    return plan if schedule is None else plan_of(instance, schedule)
