"""Recognises a no-wait line, and translates between its schedules and tours."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule, floats, ints
from aps._engine.instance.blocks import blocks_of
from aps._engine.instance.instance import Instance
from aps._engine.rules.changeovers import changeover
from aps._engine.rules.precedence import join_start, passed_on

_MOST_LOTS = 2000  # The table of distances grows with the square of the number of lots.


class NoWaitLine(NamedTuple):
    """`ops` has a row of operations for each lot, with a column for each step. Each starts
    `offsets` ticks after its lot does. The last node of a tour stands for the start and the end of
    the plan."""

    instance: Instance
    ops: Ints
    offsets: Ints

    def _gaps(self, before: Ints, after: Ints) -> tuple[Ints, Floats]:
        """Return the least ticks from the starts of some lots to those of the lots that follow them
        directly, and the ticks of changeover between them. The two arrays are broadcast."""
        shop, modes = self.instance.shop, self.instance.shop.mode_at[self.ops]
        delay, changing = np.zeros_like(before + after), np.zeros_like(before + after)
        for mode, offset in zip(modes.T, self.offsets.T, strict=True):
            machine, family = shop.mode_machine[mode[0]], shop.mode_family[mode]
            if machine != self.instance.no_machine:
                ticks = 0
                if shop.family_count[machine]:
                    ticks = changeover(shop, machine, family[before], family[after])
                    changing += ticks
                free = (offset + shop.mode_ticks[mode])[before]
                np.maximum(delay, free + ticks - offset[after], out=delay)
        return delay, floats(changing)

    def _first_starts(self) -> tuple[Ints, Ints]:
        """Return the tick at which each lot can start if it goes first, and its changeovers
        then."""
        shop, modes = self.instance.shop, self.instance.shop.mode_at[self.ops]
        machine = shop.mode_machine[modes]
        ticks = changeover(shop, machine, shop.first_family[machine], shop.mode_family[modes])
        starts = np.maximum(shop.ready[machine] + ticks, shop.earliest_start[self.ops])
        return (starts - self.offsets).max(axis=1), ticks.sum(axis=1)

    def distances(self) -> Floats:
        """Return the money that each step from one node to another costs."""
        instance, shop, lots = self.instance, self.instance.shop, np.arange(len(self.ops))
        slope, rate, last = instance.makespan_slope, shop.rates.changeover, self.ops[:, -1]
        table = np.zeros((len(lots) + 1, len(lots) + 1))
        delay, changing = self._gaps(lots[:, None], lots[None, :])
        table[:-1, :-1] = slope * delay + rate * changing
        starts, first_changing = self._first_starts()
        table[-1, :-1] = slope * starts + rate * first_changing
        ends = self.offsets[:, -1] + shop.mode_ticks[shop.mode_at[last]]
        table[:-1, -1] = slope * passed_on(shop, last, ends)
        return table

    def tour_of(self, schedule: Schedule) -> Ints:
        starts = schedule.start[self.ops].sum(axis=1, dtype=float)
        return ints([len(self.ops), *np.argsort(starts, kind="stable")])

    def schedule_of(self, tour: Ints) -> Schedule:
        """Return the schedule in which the lots follow a tour, each as early as it can."""
        instance, shop = self.instance, self.instance.shop
        lots = np.roll(tour, -int(tour.argmax()))[1:]
        delays, _ = self._gaps(lots[:-1], lots[1:])
        starts = np.append(self._first_starts()[0][lots[0]], delays).cumsum()
        mode = shop.mode_at[:-1].copy()
        start = np.zeros_like(shop.wait)
        rank = np.zeros(instance.size)
        start[self.ops[lots]] = starts[:, None] + self.offsets[lots]
        rank[self.ops[lots]] = np.arange(len(lots))[:, None]
        end = start + shop.mode_ticks[mode]
        for join in np.flatnonzero(shop.only_completes).tolist():
            start[join] = end[join] = join_start(instance.listed, end, join)
        return Schedule(mode, start, end, rank)


def no_wait_line(instance: Instance) -> NoWaitLine | None:
    """Return the line if all lots are released together and take one route, with no choice of modes
    and no time to spare between steps. The instance has only rules that this package `SUPPORTS`."""
    shop = instance.shop
    if len(shop.mode_machine) > instance.size or not (shop.max_wait == shop.wait).any():
        return None
    chains = [block for block in blocks_of(instance) if not shop.only_completes[block[0]]]
    if not 2 < len(chains) <= _MOST_LOTS or len({*map(len, chains)}) > 1:
        return None
    ops = ints(chains)
    if any(
        instance.preds(op) != chain[:at][-1:] for chain in chains for at, op in enumerate(chain)
    ):
        return None
    routes, linked = shop.mode_machine[ops], ops[:, :-1]
    machines = routes[0][routes[0] != instance.no_machine]
    is_one_route = (routes == routes[0]).all() and 0 < len(machines) == len(set(machines))
    if not is_one_route or (shop.max_wait[linked] != shop.wait[linked]).any():
        return None
    if np.ptp(shop.earliest_start[ops]):
        return None
    spans = passed_on(shop, ops, shop.mode_ticks[ops])
    return NoWaitLine(instance, ops, spans.cumsum(axis=1) - spans)
