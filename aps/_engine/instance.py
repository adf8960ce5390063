"""A problem on the grid, with the way back from a schedule to a plan."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from aps._engine import timing
from aps._engine.calendars import Opening, open_share
from aps._engine.grid import Grid
from aps._engine.rates import Rates, exact_cost
from aps._engine.shop import Floats, Ints, Schedule, Shop, floats
from aps._plan import OperationKey


class Rushed(NamedTuple):
    plant: Instance
    """With the plant's own costs."""
    order: str


@frozen(slots=False, eq=False)
class Instance:
    shop: Shop
    search_shop: Shop
    """What the annealing minimises: `shop`, perhaps with a second aim that breaks ties."""
    rates: Rates
    grid: Grid
    horizon: int
    """Some optimal plan ends by then."""
    keys: list[OperationKey]
    machines: list[str | None]
    openings: list[Opening | None]
    pins: dict[int, Fraction]
    """The exact start of each pinned operation."""
    rushed: Rushed | None = None
    rounded_from: Instance | None = None
    allowance: Fraction | None = None
    """On a relaxed grid: the most by which a schedule costs more here than it really does."""

    @property
    def is_rounded(self) -> bool:
        return self.rounded_from is not None

    @property
    def exact(self) -> Instance:
        return self.rounded_from or self

    def ticks_from_exact(self, ticks: int) -> int:
        """The first tick from a time of the exact grid."""
        top, bottom = self._exact_tick
        return -(-ticks * top // bottom)

    @cached_property
    def _exact_tick(self) -> tuple[int, int]:
        return (self.exact.grid.tick / self.grid.tick).as_integer_ratio()

    @property
    def size(self) -> int:
        return len(self.keys)

    @property
    def no_machine(self) -> int:
        return len(self.machines) - 1

    @cached_property
    def listed(self) -> Any:
        """The shop as Python lists, which uncompiled loops read several times faster."""
        return Shop._make(a.tolist() if isinstance(a, np.ndarray) else a for a in self.shop)

    def cost(self, schedule: Schedule) -> Fraction:
        return exact_cost(self.shop, self.listed, self.rates, schedule)

    def options(self, op: int) -> range:
        return range(self.listed.option_at[op], self.listed.option_at[op + 1])

    def preds(self, op: int) -> list[int]:
        shop = self.listed
        return shop.preds[shop.pred_at[op] : shop.pred_at[op + 1]]  # type: ignore[no-any-return]

    def succs(self, op: int) -> list[int]:
        shop = self.listed
        return shop.succs[shop.succ_at[op] : shop.succ_at[op + 1]]  # type: ignore[no-any-return]

    def final(self, order: int) -> int:
        return int(self.listed.order_at[order + 1]) - 1

    @cached_property
    def shortest(self) -> list[int]:
        ticks: list[int] = np.minimum.reduceat(
            self.shop.option_ticks, self.shop.option_at[:-1]
        ).tolist()
        return ticks

    @cached_property
    def typical_ticks(self) -> float:
        """The length of an ordinary operation: the scale that the search's settings refer to."""
        on_machine = self.shop.option_ticks[self.shop.option_machine != self.no_machine]
        return max(1.0, float(on_machine.mean())) if len(on_machine) else 1.0

    @cached_property
    def open_shares(self) -> Floats:
        return floats([open_share(self.shop, machine) for machine in range(self.no_machine)])

    @cached_property
    def makespan_slope(self) -> float:
        """What one more tick of makespan costs, in the long run."""
        return self.shop.makespan_rate + self.shop.idle_rate * float(self.open_shares.sum())

    @cached_property
    def has_deadlines(self) -> bool:
        return bool((self.shop.latest_end < self.grid.never).any())

    @cached_property
    def earliest(self) -> tuple[list[int], list[int]]:
        """When each operation could start, and end, with the plant to itself."""
        shop = self.listed
        starts: list[int] = []
        ends: list[int] = []
        for op in range(self.size):
            arrival = max([shop.release[op], *(ends[p] + shop.wait[p] for p in self.preds(op))])
            start = end = self.grid.never
            for option in self.options(op):
                machine = shop.option_machine[option]
                begin = timing.open_time(shop, machine, max(arrival, shop.ready[machine]))
                start = min(start, timing.start_at(shop, machine, begin))
                end = min(end, timing.end_at(shop, machine, begin, shop.option_ticks[option]))
            starts.append(start)
            ends.append(end)
        return starts, ends

    @cached_property
    def earliest_completions(self) -> Ints:
        finals = self.shop.order_at[1:] - 1
        return self.grid.array(self.earliest[1])[finals] + self.shop.wait[finals]

    @cached_property
    def tails(self) -> list[int]:
        """The least time from each operation's end to its order's completion."""
        shortest, wait = self.shortest, self.listed.wait
        tails = [0] * self.size
        for op in reversed(range(self.size)):
            tails[op] = wait[op] + max([0, *(shortest[s] + tails[s] for s in self.succs(op))])
        return tails
