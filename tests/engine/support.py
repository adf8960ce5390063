"""A problem as the engine's stages get it."""

import aps
from aps._engine import rounding
from aps._engine.build import Blueprint
from aps._engine.clock import Clock
from aps._engine.commons import Commons
from aps._engine.first import first_schedules
from aps._engine.terms import Terms
from aps._engine.translate import plan_of


class Endless(Clock):
    """A proof does not stop it."""

    def stop(self):
        pass


def begin(problem, work=1000):
    """The problem must have a plan: a refusal fails the test."""
    instance, clock = Blueprint(problem, Terms()).instance(), Endless(work, counts_work=True)
    return Commons(instance, clock, first_schedules(problem, instance, Terms(), clock)[0])


def checked_cost(problem, instance, schedule):
    checked = aps.check(problem, plan_of(instance, schedule))
    assert not checked.violations
    assert checked.cost.total == float(instance.cost(schedule))
    return checked.cost.total


def round_coarsely(monkeypatch, steps):
    """CP-SAT gets every problem on a grid of at most so many steps."""

    def tick(exact, reach):
        return rounding._tick_from(reach * exact.grid.tick / steps)

    monkeypatch.setattr(rounding, "cpsat_tick", tick)
