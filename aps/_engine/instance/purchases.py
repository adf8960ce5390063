"""Purchases whose lead time runs on a supplier's calendar.

A purchase waits for nothing and occupies nothing, so only its earliest arrival matters to a search.
The instance therefore gives it a fixed length, from its earliest start to that arrival, and no
calendar. A supplier's calendar thus rules out no search and slows none. The calendar comes in again
when a schedule becomes a plan, in which each purchase starts at its order-by time.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

from aps._engine.arrays import Shop
from aps._engine.instance.availability import tables_of
from aps._engine.instance.explosion import OperationSpec
from aps._engine.instance.grid import Grid
from aps._engine.rules import calendars


class _Tables(NamedTuple):
    """The fields of a `Shop` that the arithmetic of calendars reads."""

    calendar_at: list[int]
    calendars: list[int]


class Suppliers:
    """Times the purchases that have a supplier's calendar, in ticks. `ops` lists them."""

    def __init__(self, specs: Sequence[OperationSpec], grid: Grid) -> None:
        self._specs, self._grid = specs, grid
        self.ops = [op for op, spec in enumerate(specs) if spec.supplier_hours]
        self._entry = {op: at for at, op in enumerate(self.ops)}
        at, table = tables_of([specs[op].supplier_hours for op in self.ops], grid)
        self._tables = cast("Shop", _Tables(at.tolist(), table.tolist()))

    def __contains__(self, op: int) -> bool:
        return op in self._entry

    def _length(self, op: int) -> int:
        return self._grid.up(self._specs[op].modes[0].hours)

    def _span(self, op: int, begin: int) -> tuple[int, int]:
        shop, entry = self._tables, self._entry[op]
        start = calendars.start_at(shop, entry, begin)
        return start, calendars.end_at(shop, entry, begin, self._length(op))

    def first_span(self, op: int, time: int) -> tuple[int, int]:
        """Return the start and the end of a purchase that is placed as soon as it can be."""
        return self._span(op, calendars.open_time(self._tables, self._entry[op], time))

    def last_span(self, op: int, time: int) -> tuple[int, int]:
        """Return the last start and end of a purchase that arrives by `time`. Some such span must
        exist."""
        shop, entry, length = self._tables, self._entry[op], self._length(op)
        needs = self._specs[op].modes[0].needs
        while True:
            start, end = self._span(op, calendars.last_to_end_by(shop, entry, time, length))
            if end - start == length or needs is None or needs.pauses:
                return start, end
            time = calendars.closing_after(shop, entry, start)

    def stretches(self, op: int, start: int, end: int) -> Iterator[tuple[int, int]]:
        """Yield the open stretches in which a purchase's lead time runs."""
        return calendars.windows_between(self._tables, self._entry[op], start, end)


def with_earliest_arrivals(shop: Shop, specs: Sequence[OperationSpec], grid: Grid) -> Shop:
    """Return the shop in which each purchase that has left its calendar out of its mode lasts from
    its earliest start until its earliest arrival."""
    suppliers, ticks = Suppliers(specs, grid), shop.mode_ticks.copy()
    for op in suppliers.ops:
        if specs[op].modes[0].calendar is None:
            start = int(shop.earliest_start[op])
            ticks[shop.mode_at[op]] = suppliers.first_span(op, start)[1] - start
    return shop._replace(mode_ticks=ticks)
