"""Whole orders in sequence, each operation into the gap and machine that is cheapest at the
relaxation's prices; and a local search over that sequence and those prices."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from aps._engine import timing
from aps._engine.instance import Instance
from aps._engine.search.board import Board, board_of, find_gap, leaves_changeovers, take_gap
from aps._engine.search.cost import makespan_cost, order_cost
from aps._engine.search.jit import below, helper, inline, kernel, random_state, uniform
from aps._engine.search.prices import Guidance
from aps._engine.shop import NEVER, Floats, Ints, Schedule, Shop, ints

HASTE, PRICE_WEIGHT, HOLD_UNTIL, PATIENCE, KNOBS = range(5)

_SMOOTHING = 0.5
_FARTHEST_MOVE = 0.3  # of the sequence
_SURCHARGE_SHARE = 0.3  # of the tries
_AIMED_SHARE = 0.4  # of those
_FIRST_HASTE = 0.2  # of what a tick's delay costs


class Rule(NamedTuple):
    """What decides a dispatch."""

    sequence: Ints
    knobs: Floats
    """HASTE is what ending a tick later counts for, PATIENCE the share of that before the
    order's target, and HOLD_UNTIL how long an early order is held back. Then comes a surcharge
    on each machine's time."""
    price: Floats
    period_ticks: int
    target: Floats
    tail: Ints


@inline
def _place(shop: Shop, rule: Rule, board: Board, op: int, arrival: int, hold: int) -> None:
    order = shop.order_of[op]
    period = min(
        int(rule.target[order] - rule.tail[op]) // rule.period_ticks - 1, rule.price.shape[1] - 1
    )
    needed = rule.target[order] - rule.tail[op]
    haste = rule.knobs[HASTE]
    least, chosen, chosen_gap, chosen_begin = np.inf, 0, -1, 0
    for option in range(shop.option_at[op], shop.option_at[op + 1]):
        machine, length = shop.option_machine[option], shop.option_ticks[option]
        begin, gap, added = timing.open_time(shop, machine, arrival), -1, 0
        if hold > arrival:
            begin = max(begin, timing.first_to_end_from(shop, machine, hold, length))
        if machine < len(board.gap_count):
            family = shop.option_family[option]
            gap, begin, added = find_gap(shop, board, machine, begin, length, family)
        end = timing.end_at(shop, machine, begin, length)
        price = rule.knobs[PRICE_WEIGHT] * rule.price[machine, max(0, period)]
        price += rule.knobs[KNOBS + machine]
        delay = max(end - needed, rule.knobs[PATIENCE] * (end - needed))
        score = shop.option_cost[option] + price * (length + added) + haste * (delay + added)
        if score < least:
            least, chosen, chosen_gap, chosen_begin = score, option, gap, begin
            board.end[op] = end
    machine = shop.option_machine[chosen]
    if chosen_gap >= 0:
        length, family = shop.option_ticks[chosen], shop.option_family[chosen]
        take_gap(board, machine, chosen_gap, chosen_begin, length, family)
    board.option[op] = chosen
    board.load[machine] += shop.option_ticks[chosen]
    board.start[op] = timing.start_at(shop, machine, chosen_begin)


@kernel
def dispatch(shop: Shop, rule: Rule, board: Board) -> float:
    """Fill the board; return its smoothed cost, or infinity if a pin or deadline breaks."""
    for machine in range(len(board.gap_count)):
        board.gap_count[machine], board.load[machine] = board.first_gap_count[machine], 0
        for gap in range(board.gap_at[machine], board.gap_at[machine] + board.gap_count[machine]):
            board.gaps[gap] = board.first_gaps[gap]
    cost, makespan, placed = 0.0, 0, 0
    for order in rule.sequence:
        final = shop.order_at[order + 1] - 1
        for op in range(shop.order_at[order], final + 1):
            arrival = shop.release[op]
            for link in range(shop.pred_at[op], shop.pred_at[op + 1]):
                arrival = max(arrival, board.end[shop.preds[link]] + shop.wait[shop.preds[link]])
            if not board.pinned[op]:
                hold = 0
                if op == final and shop.on_time[order] > 0:
                    days = math.ceil(
                        (shop.on_time[order] - rule.knobs[HOLD_UNTIL]) / shop.day[order]
                    )
                    hold = shop.on_time[order] - max(0, days) * shop.day[order] - shop.wait[op]
                _place(shop, rule, board, op, arrival, hold)
                board.rank[op] = placed = placed + 1
            if board.start[op] < arrival or board.end[op] > shop.latest_end[op]:
                return np.inf
            cost += shop.option_cost[board.option[op]]
        completion = board.end[final] + shop.wait[final]
        cost += order_cost(shop, order, completion, _SMOOTHING)
        makespan = max(makespan, completion)
    return cost + makespan_cost(shop, makespan) if leaves_changeovers(shop, board) else np.inf


@helper
def _move(sequence: Ints, source: int, target: int) -> None:
    step = 1 if target > source else -1
    for at in range(source, target, step):
        sequence[at], sequence[at + step] = sequence[at + step], sequence[at]


@kernel
def refine(
    shop: Shop,
    rule: Rule,
    board: Board,
    random: Any,
    cost: float,
    heat: float,
    tries: int,
    knob_share: float,
) -> float:
    """Anneal the rule, whose dispatch costs `cost`; return what it costs afterwards."""
    orders, knobs = len(rule.sequence), rule.knobs
    for _ in range(tries):
        source = target = 0
        knob = below(random, KNOBS)
        kind = uniform(random)
        nudge = (2 * uniform(random) - 1) * 0.1 ** uniform(random)
        if knob_share <= kind < knob_share + _SURCHARGE_SHARE:
            machine = below(random, len(board.gap_count))
            if uniform(random) < _AIMED_SHARE:  # aim at a machine that sets the makespan
                nudge = abs(nudge)
                for _ in range(below(random, 2 * len(board.gap_count))):
                    rival = below(random, len(board.gap_count))
                    machine = rival if board.load[rival] > board.load[machine] else machine
            knob = KNOBS + machine
        old = knobs[knob]
        if kind >= knob_share + _SURCHARGE_SHARE:
            source = below(random, orders)
            distance = int((2 + orders * _FARTHEST_MOVE) ** uniform(random))
            target = max(0, min(orders - 1, source + (distance if nudge > 0 else -distance)))
            _move(rule.sequence, source, target)
        elif knob >= KNOBS:
            knobs[knob] += nudge * 2 * knobs[HASTE]
        else:
            knobs[knob] *= math.exp(nudge * (0.1 if knob == HOLD_UNTIL else 1.0))
        tried = dispatch(shop, rule, board)
        if tried <= cost - heat * math.log(1 - uniform(random)):
            cost = tried
        else:
            knobs[knob] = old
            _move(rule.sequence, target, source)
    return cost


class Dispatcher:
    def __init__(
        self,
        instance: Instance,
        guidance: Guidance,
        known: Schedule,
        makespan: int,
        rng: np.random.Generator,
    ) -> None:
        self._shop = shop = instance.search_shop
        self._random = random_state(rng)
        self._board = board_of(instance, known)
        needed_by = np.minimum.reduceat(shop.latest_end, shop.order_at[:-1])
        knobs = np.zeros(KNOBS + len(shop.ready))
        slip = float(np.mean(shop.tardy_rate / shop.day))
        haste = _FIRST_HASTE * (slip + instance.makespan_slope / max(1, instance.no_machine))
        knobs[:KNOBS] = haste or 1e-9, 1.0, makespan if instance.makespan_slope else NEVER, 0.5
        self.rule = Rule(
            sequence=ints(np.lexsort((shop.due, guidance.target, needed_by))),
            knobs=knobs,
            price=guidance.price,
            period_ticks=guidance.period_ticks,
            target=guidance.target,
            tail=ints(instance.tails),
        )
        self.cost = dispatch(shop, self.rule, self._board)

    def refine(self, heat: float, tries: int, knob_share: float) -> None:
        self.cost = refine(
            self._shop, self.rule, self._board, self._random, self.cost, heat, tries, knob_share
        )

    def schedule(self) -> Schedule | None:
        board = self._board
        if dispatch(self._shop, self.rule, board) == np.inf:
            return None
        return Schedule(
            board.option.copy(), board.start.copy(), board.end.copy(), board.rank.copy()
        )
