"""Finds a schedule that keeps the problem's deadlines where greedy placing has failed, or names the
deadlines that conflict."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TypeVar

from aps._engine.arrays import Schedule
from aps._engine.clock import FIRST_PLAN_SECONDS, Clock
from aps._engine.compiling import background
from aps._engine.construct.greedy import construct
from aps._engine.feasibility.pin_errors import PinNames
from aps._engine.instance.awaited_work import awaited_by
from aps._engine.instance.blocks import with_tied_work
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import places_in, plan_of
from aps._engine.interface import Conflict, ConflictsError, Settings
from aps._engine.rules.precedence import completions
from aps._engine.run.shared import SharedState
from aps._engine.run.strategy import tasks
from aps._engine.workers.threads import interruptibly, supervise
from aps._model.notices import Notice
from aps._model.problem import Problem

T = TypeVar("T")
Poll = Callable[[Schedule | None], None]
"""A long search calls this function regularly with its best schedule, which may miss deadlines, or
with None if it has none. The function may raise `KeyboardInterrupt`."""

_SHARE = 0.6
"""The search for deadlines gets this share of the time that is left."""
_FEW_OPERATIONS = 150
"""If the deadlines wait for at most so many operations, CP-SAT goes before the usual search."""
_FITTING_SHARE, _LEAST_FITTING_SECONDS = 0.3, 0.5
_NAMING_SHARE, _MOST_NAMED = 0.4, 20
MOST_NAMING_SECONDS = 3.0
"""CP-SAT gets at most this long to name the few deadlines or pins that conflict."""


def within(
    clock: Clock, seconds: float, work: Callable[[Clock], T], poll: Callable[[], None]
) -> T | None:
    """Do some work on a clock of its own, while this thread polls. Return None if time runs out."""
    with clock.part(seconds) as part:
        return interruptibly(lambda: work(part), part, poll)


def hopeless_orders(instance: Instance) -> dict[int, Fraction]:
    """Return the orders that miss their deadlines even with the plant to themselves, each with
    its soonest completion."""
    if instance.grid.is_approximate:
        return {}
    soonest, tick = instance.earliest_completions.tolist(), instance.grid.tick
    deadlines = instance.commitments.deadlines.items()
    return {
        order: soonest[order] * tick for order, hour in deadlines if soonest[order] * tick > hour
    }


class DeadlineSearch:
    """One search for a schedule that keeps the deadlines. `notes` collects its warnings."""

    def __init__(
        self, problem: Problem, instance: Instance, settings: Settings, clock: Clock, poll: Poll
    ) -> None:
        self._instance, self._settings, self._clock, self._poll = instance, settings, clock, poll
        self._names = PinNames(problem, instance)
        self.notes: list[Notice] = []

    def refuse_hopeless(self) -> None:
        """Raise `ConflictsError` for the deadlines that an order misses even with the plant to
        itself."""
        instance = self._instance
        conflicts = [
            Conflict([instance.order_name(order)], self._pins_of(order), True, True, soonest)
            for order, soonest in hopeless_orders(instance).items()
        ]
        if conflicts:
            raise ConflictsError(conflicts)

    def schedule(self, soft: Instance, first: Schedule, *, seeks_causes: bool) -> Schedule:
        """Return a schedule that keeps the deadlines, or raise `ConflictsError`.

        `soft` is the instance with its deadlines as due dates, and `first` is a schedule of `soft`.
        With `seeks_causes`, the error names a few deadlines that conflict, if they can be found.
        """
        instance, clock, is_proved = self._instance, self._clock, False
        seconds = max(_SHARE * clock.left(), FIRST_PLAN_SECONDS - clock.now())
        self._best, self._until = first, clock.now() + seconds
        if seconds > 0 and len(with_tied_work(instance, instance.committed)) <= _FEW_OPERATIONS:
            schedule, is_proved = self._fitted(seconds)
            if schedule is not None:
                return schedule
            if is_proved and seeks_causes:
                self._refuse_causes(is_proved)
        is_bounded = self._search(soft, self._until - clock.now())
        done = completions(instance.shop, self._best.end)
        missed = [o for o in instance.commitments.deadlines if done[o] > soft.shop.due[o]]
        if not missed:
            return self._refilled(self._best)
        if seeks_causes and not is_proved:
            self._refuse_causes(is_bounded)
        names = [*map(instance.order_name, missed)]
        conflict = Conflict(names, [], is_proved or is_bounded, False)
        raise ConflictsError([conflict], plan_of(soft, self._best), self.notes)

    def _fitted(self, seconds: float) -> tuple[Schedule | None, bool]:
        """Let CP-SAT fit the work. Return its schedule, and whether it proved that there is
        none."""
        began = self._clock.now()
        from aps._engine.feasibility.room import Room, room_for

        if self._until > self._clock.limit:  # Loading OR-Tools must not use up the least time.
            self._until += self._clock.now() - began
        seconds = max(_FITTING_SHARE * seconds, min(seconds, _LEAST_FITTING_SECONDS))
        return (self._within(seconds, partial(room_for, self._instance)) or Room(None))[:2]

    def _within(self, seconds: float, work: Callable[[Clock], T]) -> T | None:
        return within(self._clock, seconds, work, lambda: self._poll(self._best))

    def _search(self, soft: Instance, seconds: float) -> bool:
        """Run the usual search until no deadline is missed. Return whether its lower bound proves
        that one must be."""
        if seconds <= 0:
            return False
        settings = self._settings
        with self._clock.part(seconds) as clock:
            shared = SharedState(soft, clock, self._best, settings.params, settings.workers)
            if supervise(tasks(shared, settings), clock, lambda: self._poll(shared.best.schedule)):
                raise KeyboardInterrupt
        self._best, bound, _ = shared.best.snapshot()
        self.notes += shared.best.faults.notes()
        if shared.went_uncompiled and soft.cost(self._best) > bound:
            self.notes.append(background.uncompiled_notice())
        return bound > 0

    def _refilled(self, schedule: Schedule) -> Schedule:
        """Place the work without deadlines again, which the search did not care about. Return the
        cheaper of the new schedule and the given one."""
        instance = self._instance
        ops = sorted(with_tied_work(instance, instance.committed), key=schedule.rank.__getitem__)
        refilled = construct(instance, places_in(schedule, ops))
        return min(refilled or schedule, schedule, key=instance.cost)

    def _refuse_causes(self, is_proved: bool) -> None:
        """Raise `ConflictsError` if CP-SAT can show that a few of the deadlines conflict."""
        instance, clock = self._instance, self._clock
        seconds = max(_NAMING_SHARE * clock.left(), self._until - clock.now())
        if seconds <= 0:
            return

        def fewest(part: Clock) -> list[int]:
            from aps._engine.feasibility.fitting import fewest_commitments

            return fewest_commitments(instance, part)

        ops = self._within(min(seconds, MOST_NAMING_SECONDS), fewest) or []
        orders = [order for order in instance.commitments.deadlines if instance.final(order) in ops]
        is_proved |= 0 < len(ops) < len(instance.committed)
        if is_proved and 0 < len(orders) <= _MOST_NAMED:
            pins = [self._names.name(op) for op in ops if op in instance.pins]
            conflict = Conflict([*map(instance.order_name, orders)], pins, True, True)
            raise ConflictsError([conflict], None, self.notes)

    def _pins_of(self, order: int) -> list[str]:
        """Describe the pins of the work that an order waits for, which may be in other orders."""
        instance = self._instance
        awaited = set(awaited_by(instance, order))
        return [self._names.name(op) for op in instance.pins if op in awaited]
