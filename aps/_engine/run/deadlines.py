"""A schedule that keeps the problem's own deadlines where greedy placing has failed, or those that
are in the way."""

import contextlib
from collections.abc import Callable
from typing import TypeVar

from aps._engine.arrays import Schedule
from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.construct.greedy import construct
from aps._engine.feasibility.pin_faults import PinNames
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import plan_of
from aps._engine.interface import Conflict, ConflictsError, Settings
from aps._engine.rules.precedence import completions
from aps._engine.run.shared import SharedState
from aps._engine.run.strategy import tasks
from aps._engine.workers.threads import interruptibly, supervise
from aps._model.problem import Problem

T = TypeVar("T")

_SHARE, _LEAST_SECONDS = 0.6, 3.0  # of the time that is left
_FEW_OPERATIONS = 150  # that the deadlines wait for; CP-SAT then goes first
_FITTING_SHARE = 0.3
_NAMING_SECONDS, _MOST_NAMED = 3.0, 20


class DeadlineSearch:
    def __init__(
        self,
        problem: Problem,
        instance: Instance,
        settings: Settings,
        clock: Clock,
        poll: Callable[[], None],
    ) -> None:
        self._instance, self._settings, self._clock, self._poll = instance, settings, clock, poll
        self._names = PinNames(problem, instance)
        self._seconds = max(_SHARE * clock.left(), _LEAST_SECONDS)

    def refuse_hopeless(self) -> None:
        """Those that would be missed even with the plant to themselves."""
        instance = self._instance
        soonest = instance.earliest_completions * instance.grid.tick
        hopeless = [o for o, hour in instance.commitments.deadlines.items() if soonest[o] > hour]
        if hopeless and not instance.grid.is_approximate:
            raise ConflictsError(
                [
                    Conflict([self._name(order)], self._pins_of(order), True, True, soonest[order])
                    for order in hopeless
                ]
            )

    def schedule(self, soft: Instance, first: Schedule, *, seeks_causes: bool) -> Schedule:
        """`soft` is the instance `softened`, with its `first`. Raises `ConflictsError`."""
        from aps._engine.feasibility.fitting import find_room

        instance, is_proved = self._instance, False
        if is_few := len(instance.with_ancestors(instance.committed)) <= _FEW_OPERATIONS:
            fitted = self._within(_FITTING_SHARE * self._seconds, lambda c: find_room(instance, c))
            found, is_proved = fitted or (None, False)
            if found is not None:
                return found
            if is_proved and seeks_causes:
                self._refuse_causes(is_proved)
        best, is_bounded = self._searched(
            soft, first, (1 - is_few * _FITTING_SHARE) * self._seconds
        )
        done = completions(instance.shop, best.end)
        if not (
            missed := [o for o in instance.commitments.deadlines if done[o] > soft.shop.due[o]]
        ):
            return self._refilled(best)
        if seeks_causes and not is_proved:
            self._refuse_causes(is_bounded)
        conflict = Conflict([*map(self._name, missed)], [], is_proved or is_bounded, False)
        raise ConflictsError([conflict], plan_of(soft, best))

    def _within(self, seconds: float, work: Callable[[Clock], T]) -> T | None:
        clock = Clock(seconds, counts_work=self._clock.counts_work)
        found = interruptibly(lambda: work(clock), clock, self._poll)
        self._clock.charge(clock.now())
        return found

    def _searched(self, soft: Instance, first: Schedule, seconds: float) -> tuple[Schedule, bool]:
        """The usual search, which stops once nothing is late. True if its bound rules that out."""
        clock, settings = Clock(seconds, counts_work=self._clock.counts_work), self._settings
        shared = SharedState(soft, clock, first, settings.params, settings.workers)
        with contextlib.suppress(OutOfTimeError):
            if supervise(tasks(shared, settings), clock, self._poll):
                raise KeyboardInterrupt
        self._clock.charge(clock.now())
        best, bound, _ = shared.best.snapshot()
        return best, bound > 0

    def _refilled(self, schedule: Schedule) -> Schedule:
        """That search had no care for the other orders."""
        instance = self._instance
        ops = sorted(instance.with_ancestors(instance.committed), key=schedule.rank.__getitem__)
        kept = {op: (int(schedule.option[op]), int(schedule.start[op])) for op in ops}
        return min(filter(None, [construct(instance, kept), schedule]), key=instance.cost)

    def _refuse_causes(self, is_proved: bool) -> None:
        """If CP-SAT can show that a few of them conflict."""
        from aps._engine.feasibility.fitting import fewest_commitments

        instance, clock = self._instance, Clock(_NAMING_SECONDS)
        ops = interruptibly(lambda: fewest_commitments(instance, clock), clock, self._poll) or []
        orders = [order for order in instance.commitments.deadlines if instance.final(order) in ops]
        is_proved |= 0 < len(ops) < len(instance.committed)
        if is_proved and 0 < len(orders) <= _MOST_NAMED:
            pins = [self._names.name(op) for op in ops if op in instance.pins]
            raise ConflictsError([Conflict([*map(self._name, orders)], pins, True, True)])

    def _name(self, order: int) -> str:
        return self._instance.keys[self._instance.final(order)].order

    def _pins_of(self, order: int) -> list[str]:
        own = (op for op in self._instance.pins if self._instance.listed.order_of[op] == order)
        return [*map(self._names.name, own)]
