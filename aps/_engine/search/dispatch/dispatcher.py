"""Starts that are right in the large: which orders go first, which are given up, and where."""

from fractions import Fraction

import numpy as np

from aps._engine.arrays import Schedule, ints
from aps._engine.construct.greedy import dispatch
from aps._engine.construct.placing import Placer
from aps._engine.interface import Rule
from aps._engine.parameters import DispatchParams
from aps._engine.rules.precedence import completions
from aps._engine.search.dispatch.lookahead import Lookahead
from aps._engine.search.dispatch.negotiation import Deal, Negotiation
from aps._engine.search.dispatch.supplies import Supplies
from aps._engine.workers.view import View

_WORK_A_MODE = 8e-6


class Dispatcher:
    """Plans the operations in the order of a deal's times."""

    def __init__(
        self,
        best: View,
        negotiation: Negotiation,
        supplies: Supplies,
        params: DispatchParams,
        rng: np.random.Generator,
    ) -> None:
        self._best, self._negotiation, self._supplies = best, negotiation, supplies
        self._params, self._rng = params, rng
        self._deal: Deal | None = None

    @property
    def is_comparing(self) -> bool:
        """Whether the next start is one of the first, which try the supplies against each other."""
        return not self._supplies.are_tried

    def offer_first_starts(self) -> None:
        while self.is_comparing:
            self.next_start()

    def next_start(self) -> Schedule | None:
        """None if it breaks a pin or a deadline."""
        clock = self._best.clock
        self._deal = self._negotiation.deal(clock, *self._supplies.draw(self._rng))
        clock.check()
        if (schedule := self._dispatched(self._deal)) is not None:
            self._best.offer(schedule)
        return schedule

    def note(self, cost: Fraction) -> None:
        """What the search made of the last start."""
        if self._deal is not None:
            self._supplies.note(cost, self._deal)

    def _dispatched(self, deal: Deal) -> Schedule | None:
        instance, params = self._best.instance, self._params
        shop, booked = instance.shop, deal.mode.tolist()
        lasts = shop.mode_ticks[deal.mode] * instance.dilation[shop.mode_machine[deal.mode]]
        loyalty = params.mode_change_penalty * instance.typical_ticks

        def score(op: int, mode: int, end: int, added: int) -> float:
            return end + added + (0 if mode == booked[op] else loyalty)

        key = (deal.end - lasts).tolist()
        holds = completions(shop, ints(deal.end - instance.typical_span))
        found, work = list[Schedule | None](), _WORK_A_MODE * len(shop.mode_ticks)
        if params.lookahead and instance.rules & (Rule.CHANGEOVERS | Rule.NEEDS):
            self._best.clock.charge(work)
            placer = Placer(instance, {}, score, holds.tolist())
            found.append(Lookahead(placer, key, booked, params).schedule())
        # Where machines have time to spare, passing only delays what is more urgent.
        if not (any(found) and Rule.NEEDS in instance.rules):
            self._best.clock.charge(work)
            found.append(dispatch(instance, key, score, holds.tolist()))
        return min(filter(None, found), key=instance.cost, default=None)
