"""Work cannot have started as planned while delayed work still had its person or its tank.

The replay follows only the resources that a plan chooses, and those that lots occupy. A resource
that is merely too small today proves nothing about the past, so some holder has to be overdue.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from aps._model.numbers import Number, exact
from aps._model.plan import Operation, OperationKey, key_of, label, lot_of
from aps._model.stores import LotKey
from aps._shop.previous.matching import MatchedPlan
from aps._shop.previous.progress import CannotHaveHappenedError
from aps._shop.task import Task


class _Usage(NamedTuple):
    """The units of a resource that an operation or its lot has taken.

    Attributes:
        key: The operation.
        units: The number of units.
        start: The hour at which it took them.
        released_by: The operations that have to end before the units are free again.
        is_reported: Whether an actual gives its start, and not the previous plan.
    """

    key: OperationKey
    units: Fraction
    start: Fraction
    released_by: list[OperationKey]
    is_reported: bool


class Crowding:
    """Follows who has the people and the tanks, as a replay goes through the previous plan.

    Args:
        matched: The previous plan's rows.
        end_of: Gives the hour at which an operation has ended, as far as the replay knows.
    """

    def __init__(
        self, matched: MatchedPlan, end_of: Callable[[OperationKey], Fraction | float]
    ) -> None:
        self._matched, self._end_of, routings = matched, end_of, matched.plant.routings
        occupied = {name for item in routings.items.values() for name in item.occupies}
        self._followed = occupied | routings.choosable
        self._usages = defaultdict[str, list[_Usage]](list)
        self._begun: set[LotKey] = set()
        self._users = defaultdict[LotKey, list[OperationKey]](list)
        for (user, _), lots in matched.pegs.items() if occupied else ():
            for lot in lots:
                self._users[lot].append(user)

    def __bool__(self) -> bool:
        return bool(self._followed)

    def add(self, key: OperationKey, task: Task, start: Fraction, *, is_reported: bool) -> None:
        """Note that an operation has started. Its task has its crew."""
        for name, units in task.needs.throughout if task.needs else ():
            if name in self._followed:
                self._usages[name].append(_Usage(key, exact(units), start, [key], is_reported))
        for name, units in self._newly_occupied(key):
            last = self._users[lot_of(key)] or self._matched.plant.routings.last_keys(lot_of(key))
            lot = key._replace(step=None)
            self._usages[name].append(_Usage(lot, exact(units), start, last, is_reported))
        self._begun.add(lot_of(key))

    def require_room(self, operation: Operation, task: Task) -> None:
        """Raise `CannotHaveHappenedError` if overdue work left the operation too few units."""
        start, wanted = exact(operation.start), defaultdict[str, Fraction](Fraction)
        needs = task.needs if operation.end > operation.start else None
        for name, units in (
            *(needs.throughout if needs else ()),
            *(needs.for_setup if needs and task.setup.get(operation.machine or "") else ()),
            *self._newly_occupied(key_of(operation)),
        ):
            wanted[name] += exact(units)
        for name in (name for name in wanted if name in self._followed):
            usages = self._usages[name]
            usages[:] = (u for u in usages if any(self._end_of(k) > start for k in u.released_by))
            held = [usage for usage in usages if usage.start <= start]
            is_full = wanted[name] + sum(u.units for u in held) > self._matched.plant.counts[name]
            if is_full and (overdue := next((u for u in held if self._is_overdue(u, start)), None)):
                raise CannotHaveHappenedError(f"{label(overdue.key)} still had {name!r}")

    def _newly_occupied(self, key: OperationKey) -> Iterator[tuple[str, Number]]:
        """Yield what the operation's lot occupies, if the operation is the first of that lot."""
        row = self._matched.planned.get(key)
        if lot_of(key) not in self._begun and not (row and self._matched.hands_over(row)):
            occupies = self._matched.plant.routings.items[key.item].occupies
            yield from ((name, units) for name, units in occupies.items() if units)

    def _is_overdue(self, usage: _Usage, hour: Fraction) -> bool:
        """Return whether the usage may not be what the previous plan has at that hour."""
        rows = (self._matched.planned.get(key) for key in usage.released_by)
        return usage.is_reported or all(row is None or exact(row.end) <= hour for row in rows)
