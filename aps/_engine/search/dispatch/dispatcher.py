"""Anneals a priority rule: the sequence of the orders, and its knobs."""

import math
from typing import Any

import numpy as np

from aps._engine.arrays import ALL, NEVER, Ints, Schedule, Shop, copied, ints
from aps._engine.bounds.lagrangian import Guidance
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper
from aps._engine.compiling.records import as_record
from aps._engine.parameters import DispatchParams
from aps._engine.rules.cost import delay_from, delay_slope
from aps._engine.search.dispatch.priority_rule import (
    HASTE,
    HOLD_UNTIL,
    PATIENCE,
    PRICE_WEIGHT,
    SURCHARGES,
    PriorityRule,
    Workspace,
    dispatch,
    workspace_of,
)
from aps._engine.search.random import below, random_state, uniform
from aps._engine.workers.view import View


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
    cost: float,
    heat: float,
    tries: int,
    knob_share: float,
) -> float:
    """Anneal the rule, whose dispatch costs `cost`; return what it costs afterwards."""
    orders, machines, knobs, params = (
        len(rule.sequence),
        len(work.load) - 1,
        rule.knobs,
        rule.params,
    )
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
        tried = dispatch(shop, rule, work)
        if tried <= cost - heat * math.log(1 - uniform(random)):
            cost = tried
        else:
            knobs[knob] = old
            _move(rule.sequence, target, source)
    return cost


class Dispatcher:
    def __init__(
        self, view: View, guidance: Guidance, params: DispatchParams, rng: np.random.Generator
    ) -> None:
        instance = view.instance
        self._shop = shop = instance.search_shop
        self._random, self._work = random_state(rng), workspace_of(instance, view.first)
        slope = instance.makespan_slope
        slip = float(delay_slope(shop, ALL).mean()) + slope / max(1, instance.no_machine)
        knobs = np.zeros(SURCHARGES + len(shop.ready))
        knobs[HASTE], knobs[PRICE_WEIGHT] = params.first_haste * slip or 1e-9, 1.0
        knobs[HOLD_UNTIL] = view.least_makespan if slope else NEVER
        knobs[PATIENCE] = params.first_patience
        committed_by = np.minimum.reduceat(shop.latest_end, shop.order_at[:-1])
        sequence = np.lexsort((delay_from(shop, shop.rates, ALL), guidance.target, committed_by))
        target = guidance.target[shop.order_of] - ints(instance.tails)
        self._rule = PriorityRule(
            ints(sequence), knobs, guidance.price, guidance.period_ticks, target, as_record(params)
        )
        self._cost = dispatch(shop, self._rule, self._work)

    def refine(self, heat: float, tries: int, knob_share: float) -> None:
        self._cost = refine(
            self._shop, self._rule, self._work, self._random, self._cost, heat, tries, knob_share
        )

    def schedule(self) -> Schedule | None:
        is_valid = dispatch(self._shop, self._rule, self._work) < np.inf
        return copied(self._work.schedule) if is_valid else None
