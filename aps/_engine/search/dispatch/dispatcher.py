"""Whole orders in sequence, each operation into the gap and machine that is cheapest at the
relaxation's prices; and a local search over that sequence and those prices."""

import math
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import ALL, NEVER, Floats, Ints, Schedule, Shop, copied, ints, running_order
from aps._engine.bounds.lagrangian import Guidance
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.compiling.records import as_record
from aps._engine.instance.instance import Instance
from aps._engine.parameters import DispatchParams
from aps._engine.rules import cost
from aps._engine.rules.calendars import start_at
from aps._engine.rules.gaps import (
    Gaps,
    append,
    earliest_fit,
    empty_gaps,
    leaves_changeovers,
    take_gap,
)
from aps._engine.rules.precedence import end_to_pass_on, last_arrival, passed_on
from aps._engine.search.random import below, random_state, uniform
from aps._engine.workers.view import View

HASTE = 0  # what ending a tick later counts for
PRICE_WEIGHT = 1  # of the relaxation's prices
HOLD_UNTIL = 2  # how long an early order is held back
PATIENCE = 3  # the share of the haste that holds before the order's target
SURCHARGES = 4  # then one on each machine's time


class PriorityRule(NamedTuple):
    """What decides a dispatch."""

    sequence: Ints  # of the orders
    knobs: Floats  # by the positions above
    price: Floats  # by machine and period
    period_ticks: int
    target: Floats  # by operation: when it should end
    params: DispatchParams


class Workspace(NamedTuple):
    """Between dispatches it holds the last one's result. The pins never leave their places."""

    around_pins: Gaps  # what each dispatch begins with
    gaps: Gaps
    load: Ints  # by machine
    is_pinned: Ints  # by operation
    schedule: Schedule


def first_rule(
    instance: Instance, guidance: Guidance, makespan: int, params: DispatchParams
) -> PriorityRule:
    shop, slope = instance.search_shop, instance.makespan_slope
    slip = float(cost.delay_slope(shop, ALL).mean()) + slope / max(1, instance.no_machine)
    knobs = np.zeros(SURCHARGES + len(shop.ready))
    knobs[HASTE], knobs[PRICE_WEIGHT] = params.first_haste * slip or 1e-9, 1.0
    knobs[HOLD_UNTIL] = makespan if slope else NEVER
    knobs[PATIENCE] = params.first_patience
    committed_by = np.minimum.reduceat(shop.latest_end, shop.order_at[:-1])
    sequence = np.lexsort((cost.delay_from(shop, shop.rates, ALL), guidance.target, committed_by))
    target = guidance.target[shop.order_of] - ints(instance.tails)
    return PriorityRule(
        ints(sequence), knobs, guidance.price, guidance.period_ticks, target, as_record(params)
    )


def workspace_of(instance: Instance, known: Schedule) -> Workspace:
    gaps, is_pinned = empty_gaps(instance.shop, NEVER), np.zeros(instance.size, np.int64)
    is_pinned[list(instance.pins)] = 1
    for op in (order := running_order(known))[is_pinned[order] > 0]:
        append(instance.listed, gaps, known.option[op], known.start[op])
    schedule = copied(known)._replace(rank=known.rank - known.rank.max())
    return Workspace(gaps, copied(gaps), 0 * gaps.shortest, is_pinned, schedule)


@inline
def _place(
    shop: Shop, rule: PriorityRule, work: Workspace, op: int, arrival: int, hold: int
) -> None:
    knobs, target, schedule = rule.knobs, rule.target[op], work.schedule
    period = max(0, min(int(target) // rule.period_ticks - 1, rule.price.shape[1] - 1))
    least, chosen, chosen_gap, chosen_begin = np.inf, 0, -1, 0
    for option in range(shop.option_at[op], shop.option_at[op + 1]):
        machine, length = shop.option_machine[option], shop.option_ticks[option]
        most = rule.params.most_gaps
        gap, begin, end, added = earliest_fit(shop, work.gaps, option, arrival, hold, most)
        price = knobs[PRICE_WEIGHT] * rule.price[machine, period] + knobs[SURCHARGES + machine]
        delay = max(end - target, knobs[PATIENCE] * (end - target))
        score = shop.option_cost[option] + price * (length + added) + knobs[HASTE] * (delay + added)
        if score < least:
            least, chosen, chosen_gap, chosen_begin = score, option, gap, begin
            schedule.end[op] = end
    if chosen_gap >= 0:
        take_gap(shop, work.gaps, chosen, chosen_gap, chosen_begin)
    machine, schedule.option[op] = shop.option_machine[chosen], chosen
    work.load[machine] += shop.option_ticks[chosen]
    schedule.start[op] = start_at(shop, machine, chosen_begin)


@helper
def _dispatch(shop: Shop, rule: PriorityRule, work: Workspace) -> float:
    """Fill the schedule; return its smoothed cost, or infinity if a pin or deadline breaks."""
    gaps, first, schedule = work.gaps, work.around_pins, work.schedule
    for machine in range(len(gaps.size)):
        gaps.size[machine], work.load[machine] = first.size[machine], 0
        for gap in range(gaps.at[machine], gaps.at[machine] + gaps.size[machine]):
            gaps.opens[gap], gaps.closes[gap] = first.opens[gap], first.closes[gap]
            gaps.left[gap], gaps.right[gap] = first.left[gap], first.right[gap]
    total, makespan, placed, hold_until = 0.0, 0, 0, int(min(rule.knobs[HOLD_UNTIL], NEVER))
    for order in rule.sequence:
        final = shop.order_at[order + 1] - 1
        for op in range(shop.order_at[order], final + 1):
            arrival, _ = last_arrival(shop, schedule.end, op, shop.earliest_start[op])
            if not work.is_pinned[op]:
                hold = 0
                if op == final and shop.on_time[order] > 0:
                    hold = end_to_pass_on(shop, op, cost.same_day_from(shop, order, hold_until))
                _place(shop, rule, work, op, arrival, hold)
                schedule.rank[op] = placed = placed + 1
            if schedule.start[op] < arrival or schedule.end[op] > shop.latest_end[op]:
                return np.inf
            total += shop.option_cost[schedule.option[op]]
        completion = passed_on(shop, final, schedule.end[final])
        total += cost.smoothed_cost(shop, order, completion, rule.params.smoothing)
        makespan = max(makespan, completion)
    for machine in range(len(gaps.size)):
        has_pins = shop.family_count[machine] > 0 and first.size[machine] > 1
        if has_pins and not leaves_changeovers(shop, gaps, machine):
            return np.inf
    return float(total + cost.makespan_cost(shop, shop.rates, makespan))


@helper
def _move(sequence: Ints, source: int, target: int) -> None:
    step = 1 if target > source else -1
    for at in range(source, target, step):
        sequence[at], sequence[at + step] = sequence[at + step], sequence[at]


@kernel
def refine(
    shop: Shop,
    rule: PriorityRule,
    work: Workspace,
    random: Any,
    total: float,
    heat: float,
    tries: int,
    knob_share: float,
) -> float:
    """Anneal the rule, whose dispatch costs `total`; return what it costs afterwards.

    With no tries it only dispatches, which spares compiling a kernel for that.
    """
    if tries == 0:
        return _dispatch(shop, rule, work)
    orders, machines = len(rule.sequence), len(work.load) - 1
    knobs, params = rule.knobs, rule.params
    for _ in range(tries):
        source = target = 0
        knob = below(random, SURCHARGES)
        kind = uniform(random)
        nudge = (2 * uniform(random) - 1) * 0.1 ** uniform(random)
        if knob_share <= kind < knob_share + params.surcharge_share:
            machine = below(random, machines)
            if uniform(random) < params.aimed_share:  # aim at a machine that sets the makespan
                nudge = abs(nudge)
                for _ in range(below(random, 2 * machines)):
                    rival = below(random, machines)
                    machine = rival if work.load[rival] > work.load[machine] else machine
            knob = SURCHARGES + machine
        old = knobs[knob]
        if kind >= knob_share + params.surcharge_share:
            source = below(random, orders)
            distance = int((2 + orders * params.farthest_move) ** uniform(random))
            target = max(0, min(orders - 1, source + (distance if nudge > 0 else -distance)))
            _move(rule.sequence, source, target)
        elif knob >= SURCHARGES:
            knobs[knob] += nudge * 2 * knobs[HASTE]
        else:
            knobs[knob] *= math.exp(nudge * (0.1 if knob == HOLD_UNTIL else 1.0))
        tried = _dispatch(shop, rule, work)
        if tried <= total - heat * math.log(1 - uniform(random)):
            total = tried
        else:
            knobs[knob] = old
            _move(rule.sequence, target, source)
    return total


class Dispatcher:
    def __init__(
        self, view: View, guidance: Guidance, params: DispatchParams, rng: np.random.Generator
    ) -> None:
        instance, self._shop = view.instance, view.instance.search_shop
        self._random, self._work = random_state(rng), workspace_of(instance, view.first)
        self._rule = first_rule(instance, guidance, view.least_makespan, params)
        self._cost = np.inf
        self.refine(0.0, 0, 0.0)

    def refine(self, heat: float, tries: int, knob_share: float) -> None:
        self._cost = refine(
            self._shop, self._rule, self._work, self._random, self._cost, heat, tries, knob_share
        )

    def schedule(self) -> Schedule | None:
        self.refine(0.0, 0, 0.0)
        return copied(self._work.schedule) if self._cost < np.inf else None
