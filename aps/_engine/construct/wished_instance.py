"""Turns wishes about the timing of a plan into costs, which the annealing can then weigh.

Each wish becomes an order of one operation that takes no machine and no time. A wish for a late
start is an order that can be early, and that the work in question waits for. A wish for a prompt
completion is an order that can be tardy, and that waits for the real one. The wishes for starts
stand before the real orders and the others behind them, so that the operations stay in order of
precedence.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import attrs
import numpy as np

from aps._engine.arrays import ALL, Rates, Schedule, Shop, ints, offsets
from aps._engine.instance.instance import Instance
from aps._engine.instance.rates import in_quanta, priced
from aps._engine.rules.precedence import link_targets, passed_on


class Wish(NamedTuple):
    """Some operations should start no sooner than a tick, or else be complete by it."""

    ops: Sequence[int]
    tick: int
    weight: Fraction | int
    """Each day or part of a day by which the wish is missed costs this multiple of the price."""


class WishedInstance:
    """An instance with wishes, and the translation of schedules to it and from it."""

    def __init__(
        self, real: Instance, starts: Sequence[Wish], completions: Sequence[Wish], price: Fraction
    ) -> None:
        self._real, self._starts, self._completions, self.price = real, starts, completions, price
        money = Rates._make(rate * real.quantum for rate in real.rates)
        tardy, late, early, completion = (self._padded(rate, 0) for rate in money[-4:])
        early[: len(starts)] = [price * wish.weight for wish in starts]
        tardy[len(tardy) - len(completions) :] = [price * wish.weight for wish in completions]
        rates, quantum = in_quanta(money[:4], money.work, tardy, late, early, completion)
        before, behind = ([real.keys[w.ops[0]] for w in kind] for kind in (starts, completions))
        pins = {op + len(starts): hour for op, hour in real.pins.items()}
        self.instance = attrs.evolve(
            real,
            shop=priced(self._shop(), rates, quantum),
            rates=rates,
            quantum=quantum,
            keys=[*before, *real.keys, *behind],
            commitments=real.commitments._replace(pins=pins),
        )
        """This serves the annealing, which reads neither `specs` nor the other commitments."""

    def _padded(self, values: Any, wished: Any) -> Any:
        """Return the values of the real operations, modes or orders, with one for each wish."""
        before, behind = (
            np.full(len(kind), wished, values.dtype) for kind in (self._starts, self._completions)
        )
        return np.concatenate([before, values, behind])

    def _shop(self) -> Shop:
        real, shop, first = self._real, self._real.shop, len(self._starts)
        size = first + real.size + len(self._completions)
        links = [(gate, first + op) for gate, wish in enumerate(self._starts) for op in wish.ops]
        links += zip(
            (first + shop.preds).tolist(), (first + link_targets(shop)).tolist(), strict=True
        )
        for mark, wish in enumerate(self._completions, first + real.size):
            links += ((first + op, mark) for op in wish.ops)
        preds, succs = ints(links).reshape(-1, 2).T
        sizes = self._padded(np.diff(shop.order_at), 1)
        postponed_op = offsets(sizes)[1:] - 1
        postponed_op[first : first + len(shop.due)] = first + shop.postponed_op
        due, on_time = self._padded(shop.due, shop.never), self._padded(shop.on_time, 0)
        on_time[:first] = [wish.tick for wish in self._starts]
        due[first + len(shop.due) :] = [wish.tick for wish in self._completions]
        return shop._replace(
            mode_at=offsets(self._padded(np.diff(shop.mode_at), 1)),
            pred_at=offsets(np.bincount(succs, minlength=size)),
            succ_at=offsets(np.bincount(preds, minlength=size)),
            preds=preds[succs.argsort(kind="stable")],
            succs=succs[preds.argsort(kind="stable")],
            wait=self._padded(shop.wait, 0),
            earliest_start=self._padded(shop.earliest_start, 0),
            latest_end=self._padded(shop.latest_end, shop.never),
            order_of=ints(np.arange(len(sizes)).repeat(sizes)),
            latest_start=self._padded(shop.latest_start, shop.never),
            max_wait=self._padded(shop.max_wait, shop.never),
            only_completes=self._padded(shop.only_completes, 1),
            load_family=self._padded(shop.load_family, 0),
            occupancy_at=offsets(self._padded(np.diff(shop.occupancy_at), 0)),
            members=first + shop.members,
            mode_volume=self._padded(shop.mode_volume, 0),
            mode_machine=self._padded(shop.mode_machine, real.no_machine),
            mode_ticks=self._padded(shop.mode_ticks, 0),
            mode_family=self._padded(shop.mode_family, 0),
            mode_baseline=self._padded(shop.mode_baseline, -1),
            mode_needs=self._padded(shop.mode_needs, -1),
            order_at=offsets(sizes),
            postponed_op=postponed_op,
            due=due,
            on_time=on_time,
        )

    def with_own_prices(self) -> Instance:
        """Return a copy of `instance` whose shop may be given to `set_price`."""
        shop = self.instance.shop
        rates = shop.rates._replace(early=shop.rates.early.copy(), tardy=shop.rates.tardy.copy())
        return attrs.evolve(self.instance, shop=shop._replace(rates=rates))

    def set_price(self, shop: Shop, price: float) -> None:
        """Make the searches see another price for the wishes. The exact rates do not change."""
        full, first, share = self.instance.shop.rates, len(self._starts), price / float(self.price)
        last = first + len(self._real.shop.due)
        shop.rates.early[:first] = share * full.early[:first]
        shop.rates.tardy[last:] = share * full.tardy[last:]

    def real_cost(self, schedule: Schedule) -> Fraction:
        return self._real.cost(self.without_wishes(schedule))

    def with_wishes(self, schedule: Schedule) -> Schedule:
        """Return a real schedule with each wish's operation as near to its tick as it can be."""
        shop, first = self._real.shop, len(self._starts)
        arrivals, starts = passed_on(shop, ALL, schedule.end), schedule.start
        before = ints([min(wish.tick, *starts[ints(wish.ops)]) for wish in self._starts])
        behind = ints([arrivals[ints(wish.ops)].max() for wish in self._completions])
        mode = self.instance.shop.mode_at[:-1].copy()
        mode[first : first + self._real.size] = first + schedule.mode
        start, end = (np.concatenate([before, t, behind]) for t in (starts, schedule.end))
        return Schedule(mode, start, end, self._padded(schedule.rank, 0))

    def without_wishes(self, schedule: Schedule) -> Schedule:
        first, (mode, start, end, rank) = len(self._starts), schedule
        real = slice(first, first + self._real.size)
        return Schedule(mode[real] - first, start[real], end[real], rank[real])
