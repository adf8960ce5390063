"""The loads of batch machines: which lots run together, and when they end.

Planned lots share a load by starting together. The past need not have been so tidy, so started lots
share a load if they overlap in time, directly or through others.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from aps._checker.placed import PlacedOperation
from aps._model.numbers import as_float, exact_sum


class Load(NamedTuple):
    """The lots that a batch machine works on together. Times are exact hours from time 0.

    A lot that is larger than the capacity is one `Load`, although it is run in several turns.

    Attributes:
        machine: The machine's name.
        start: The hour at which the first lot starts. Planned lots all start then.
        end: The hour at which the last lot ends. Planned and running lots all end then.
        lots: The lots' operations.
        volume: The room that the lots take up together.
        capacity: The room that the machine has.
        work: The hours of work that count for the load, which are those of its longest lot.
    """

    machine: str
    start: Fraction
    end: Fraction
    lots: tuple[PlacedOperation, ...]
    volume: Fraction
    capacity: Fraction
    work: Fraction

    @property
    def is_past(self) -> bool:
        """Whether the load has started."""
        return self.lots[0].spec.is_past

    @property
    def last(self) -> PlacedOperation:
        """The lot whose own work ends last, and which so decides when the load ends."""
        return max(reversed(self.lots), key=lambda placed: placed.work_end)

    @property
    def is_mixed(self) -> bool:
        """Whether the lots are of several families."""
        return any(placed.spec.family != self.lots[0].spec.family for placed in self.lots)

    @property
    def is_overfull(self) -> bool:
        """Whether several lots take up more room together than the machine has."""
        return len(self.lots) > 1 and self.volume > self.capacity


def loads_of(
    machine: str,
    capacity: Fraction,
    work: list[PlacedOperation],
    is_running: Callable[[PlacedOperation], bool],
) -> list[Load]:
    """Return the loads of a batch machine's work, first the started ones, and each kind in order of
    start. The `work` has its own ends, and the loads' lots have the ends that they get together."""
    work = sorted(work, key=lambda placed: (as_float(placed.start), placed.start, placed.end))
    started = _overlapping([placed for placed in work if placed.spec.is_past])
    planned = _starting_together([placed for placed in work if not placed.spec.is_past])
    loads = []
    for lots in (*started, *planned):
        end = max(placed.end for placed in lots)
        together = tuple(
            op.kept_until(end) if not op.spec.is_past or is_running(op) else op for op in lots
        )
        volume, hours = exact_sum(op.spec.volume for op in lots), max(op.length for op in lots)
        loads.append(Load(machine, lots[0].start, end, together, volume, capacity, hours))
    return loads


def _overlapping(work: list[PlacedOperation]) -> Iterator[list[PlacedOperation]]:
    lots, end = list[PlacedOperation](), Fraction(0)
    for placed in work:
        if lots and placed.start >= end:
            yield lots
            lots = []
        end = max(end, placed.end) if lots else placed.end
        lots.append(placed)
    if lots:
        yield lots


def _starting_together(work: list[PlacedOperation]) -> Iterator[list[PlacedOperation]]:
    """Yield the lots that have one start. A lot of no length sorts first, and runs alone."""
    lots = list[PlacedOperation]()
    for placed in work:
        if lots and not (lots[0].length and placed.start == lots[0].start):
            yield lots
            lots = []
        lots.append(placed)
    if lots:
        yield lots
