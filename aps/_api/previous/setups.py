"""What a machine is set up for, given its work so far, and which changeover it has begun."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from aps._api.previous.rows import Rows
from aps._checker.hours import OpenHours, open_hours
from aps._model.carried import CurrentFamily
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, OperationKey, Plan, key_of
from aps._model.problem import Problem
from aps._model.records import Machine


class Work(NamedTuple):
    """That has started on a machine."""

    end: Fraction  # or `now`, if that is sooner
    start: Fraction
    turn: int  # in the previous plan; -1 if that did not have it on this machine
    family: str


class Setups:
    """`queues` are the previous plan's, by machine."""

    def __init__(self, problem: Problem, previous: Plan, rows: Rows, now: Fraction) -> None:
        self._problem, self._now, self._plant = problem, now, rows.plant
        self._made_at, self._calendars = exact(previous.now or 0), dict(previous.carried.calendars)
        self._families = {item.name: item.family or item.name for item in problem.items}
        self._old = {s.machine: s for s in previous.carried.families if self._made_at <= now}
        self.queues: dict[str | None, list[Operation]] = defaultdict(list)
        self.turns: dict[tuple[str | None, OperationKey], int] = {}
        for op in sorted(rows.listed, key=lambda op: (op.start, op.end)):
            self.turns[op.machine, key_of(op)] = len(self.queues[op.machine])
            self.queues[op.machine].append(op)

    def work(self, key: OperationKey, machine: str, start: Fraction, end: Fraction | float) -> Work:
        turn = self.turns.get((machine, key), -1)
        family = self._family(self.queues[machine][turn]) if turn >= 0 else self._families[key.item]
        return Work(Fraction(min(end, self._now)), start, turn, family)

    def _family(self, operation: Operation) -> str:
        if operation.quantity is None:  # the plan does not say
            return self._families.get(operation.item, operation.item)
        return operation.carried.family or operation.item

    def leave_changeover(self, machine: Machine, work: list[Work], operation: Operation) -> bool:
        """Whether it had time to change over for an operation, after the work before that."""
        start, family = exact(operation.start), self._family(operation)
        last = max((own for own in work if own.end <= start), default=None)
        if (setup := self._setup(machine, last, family, start)) is None:
            return True
        return exact(setup.changed) >= exact(
            machine.changeovers.get(setup.family, {}).get(family, 0)
        )

    def at_now(self, machine: Machine, work: list[Work]) -> CurrentFamily | None:
        name, stated, queue = machine.name, machine.family, self.queues[machine.name]
        last, turn = max(work, default=None), max((own.turn for own in work), default=-1) + 1
        is_in_turn = turn < len(queue) and (last is None or last.turn == turn - 1 >= 0)
        towards = self._family(queue[turn]) if is_in_turn else None
        found, old = self._setup(machine, last, towards, self._now), self._old.get(name)
        # A `family` that the problem did not give last time says how the machine is set up now.
        is_news = name in self._calendars and stated != (old and old.stated)
        if stated is not None and (found is None or (is_news and stated != found.family)):
            found = CurrentFamily(name, stated, tidy(self._now))
        return found and found._replace(stated=stated)

    def _setup(
        self, machine: Machine, last: Work | None, towards: str | None, time: Fraction
    ) -> CurrentFamily | None:
        old = self._old.get(machine.name)
        if last and (old is None or last.end > exact(old.since) or last.start >= exact(old.since)):
            found, since = CurrentFamily(machine.name, last.family, tidy(last.end)), last.end
        elif old:
            found, since = old._replace(towards=None, changed=0), self._made_at
        else:
            return None
        if towards is None:
            return found
        changed = Fraction(0)
        if old and since <= self._made_at:  # before that, the machine followed an earlier plan
            since, changed = self._made_at, exact(old.changed if old.towards == towards else 0)
        since = max(since, self._plant.ready[machine.name] or since)
        changed += max(Fraction(0), self._hours_then(machine).between(since, time))
        return found._replace(towards=towards, changed=tidy(changed))

    def _hours_then(self, machine: Machine) -> OpenHours:
        """The shifts that the previous plan knew, less the down time that is known today."""
        if machine.name not in self._calendars or self._problem.start is None:
            return self._plant.hours[machine.name]
        return open_hours(self._problem.start, (self._calendars[machine.name], machine.down))
