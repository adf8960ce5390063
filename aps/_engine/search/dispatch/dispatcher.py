"""Turns the bookings of a negotiation into a valid schedule, by priority dispatching."""

from fractions import Fraction

import numpy as np

from aps._engine.arrays import Schedule, ints
from aps._engine.construct.greedy import dispatch
from aps._engine.construct.placing import Placer
from aps._engine.interface import Rule
from aps._engine.parameters import DispatchParams
from aps._engine.rules.precedence import completions
from aps._engine.search.dispatch.loading import Load, Loading, keys_with_loads
from aps._engine.search.dispatch.lookahead import Lookahead
from aps._engine.search.dispatch.negotiation import Bookings, Negotiation
from aps._engine.search.dispatch.supplies import Supplies
from aps._engine.search.dispatch.untied import tied_again, untied
from aps._engine.search.scales import changeover_surcharge
from aps._engine.workers.view import View

_ANY_MACHINE = -1
_WORK_A_MODE = 8e-6  # A work limit is charged so many seconds for each mode that is dispatched.


class Dispatcher:
    """One worker's source of starts. Each start comes from a negotiation of its own."""

    def __init__(
        self,
        best: View,
        negotiation: Negotiation,
        supplies: Supplies,
        params: DispatchParams,
        rng: np.random.Generator,
    ) -> None:
        self._best, self._negotiation, self._supplies = best, negotiation, supplies
        self._params, self._rng, self.time_share = params, rng, params.time_share
        self._bookings: Bookings | None = None
        self._untied = untied(best.instance)

    @property
    def is_comparing(self) -> bool:
        """Whether the next start is one of the first, which try the supplies against each other."""
        return not self._supplies.are_tried

    def offer_first_starts(self) -> None:
        """Make the first starts and offer them as they are, for when the annealing cannot run."""
        while self.is_comparing:
            self.next_start()

    def next_start(self) -> Schedule | None:
        """Make, offer and return a new start. Return None if it breaks a pin or a deadline."""
        clock = self._best.clock
        supply, earlier = self._supplies.draw(self._rng)
        self._bookings = self._negotiation.negotiate(clock, supply, earlier, self._rng)
        clock.check()
        if (schedule := self._dispatched(self._bookings)) is not None:
            self._best.offer(schedule)
        return schedule

    def note(self, cost: Fraction) -> None:
        """Record the cost that the search reached from the last start, which guides the supply."""
        if self._bookings is not None:
            self._supplies.note(cost, self._bookings)

    def _dispatched(self, bookings: Bookings) -> Schedule | None:
        """Place the operations in the order of their booked starts, preferring the booked machines.
        Each takes the people who let it end first."""
        instance, params = self._best.instance, self._params
        shop, booked = instance.shop, bookings.mode.tolist()
        durations = shop.mode_ticks[booked] * instance.dilation[shop.mode_machine[booked]]
        key, machines = (bookings.end - durations).tolist(), shop.mode_machine[booked].tolist()
        for op in np.flatnonzero(self._negotiation.books_person).tolist():
            machines[op] = _ANY_MACHINE
        loads = list[Load]()
        if Rule.LOADS in instance.rules:
            loads = Loading(instance, key, booked).loads(self._rng)
            key = keys_with_loads(instance, key, loads)
        for load in loads:
            for op in load.lots:
                machines[op] = load.machine
        penalty = params.tolerance * instance.typical_ticks
        weight = 1 + (surcharge := changeover_surcharge(instance))
        machine_of = instance.listed.mode_machine

        def score(op: int, mode: int, end: int, added: int) -> float:
            is_booked = machines[op] in (machine_of[mode], _ANY_MACHINE)
            return end + weight * added + (0 if is_booked else penalty)

        soonest = ints(bookings.end - params.tolerance * instance.typical_span)
        postpone_until = completions(shop, soonest).tolist()
        schedules, work = list[Schedule | None](), _WORK_A_MODE * len(shop.mode_ticks)
        if loads or (params.lookahead and instance.rules & (Rule.CHANGEOVERS | Rule.NEEDS)):
            self._best.clock.charge(work)
            placer = Placer(self._untied, {}, score, postpone_until)
            shared = [load.lots for load in loads if len(load.lots) > 1]
            schedules.append(Lookahead(placer, key, booked, params, surcharge, shared).schedule())
        # The lookahead helps a full shop and harms a slack one, where passing only delays more
        # urgent work. Without resource demands, plain dispatching therefore competes with it.
        if not (any(schedules) and Rule.NEEDS in instance.rules):
            self._best.clock.charge(work)
            schedules.append(dispatch(self._untied, key, score, postpone_until))
        best = min(filter(None, schedules), key=instance.cost, default=None)
        if self._untied is instance:
            return best
        self._best.clock.charge(2 * work)
        tied = best and tied_again(instance, self._untied, best)
        return tied or dispatch(instance, key, score, postpone_until)
