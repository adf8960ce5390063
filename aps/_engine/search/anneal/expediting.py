"""Pulls one order forward for a promise, and lets the other orders miss deadlines along the way.

In a good plan most orders have no slack, so hardly any move would keep every deadline. Here a
missed deadline has a penalty instead, which grows for as long as it is missed, while the reward for
the expedited order grows whenever none is. This is strategic oscillation, with the weights of the
breakout method. Putting the order first and mending the damage tends to leave deadlines missed.
"""

import attrs
import numpy as np

from aps._engine.arrays import NEVER, Schedule, Shop, floats
from aps._engine.instance.awaited_work import awaited_by
from aps._engine.instance.instance import Instance
from aps._engine.parameters import Params
from aps._engine.rules.precedence import completions, passed_on
from aps._engine.search.anneal.annealer import WORK_AN_EFFORT
from aps._engine.search.anneal.loop import ONLY_MOVE, SEARCH, anneal
from aps._engine.search.anneal.operators import OperatorWeights, even_wheel
from aps._engine.search.anneal.state import State, state_of
from aps._engine.search.random import spread
from aps._engine.workers.view import View

_EFFORT_AN_OPERATION, _LARGEST_REWARD = 14, 10.0


class Expediting:
    """The search for a promise. At first, missing a deadline by an operation's length costs 1."""

    def __init__(self, best: View, settings: Params, rng: np.random.Generator) -> None:
        self._best, self._params, self._rng = best, settings.expedite, rng
        self._anneal_params = attrs.evolve(
            settings.anneal, most_retimed=self._params.most_retimed, unmoved_share=1
        )
        shop = best.instance.shop
        self._weights = OperatorWeights(shop, 0)
        self._order = int(shop.rates.completion.argmax())
        ops = awaited_by(best.instance, self._order)
        self._order_ops = [op for op in ops if op not in best.instance.pins]

    def run(self, seconds: float) -> None:
        clock = self._best.clock
        end = clock.now() + min(seconds, clock.left())
        while clock.now() < end:
            clock.check()
            self._oscillate(self._best.schedule, end)

    def _oscillate(self, start: Schedule, end: float) -> None:
        """Search from a schedule until many steps in a row have not matched the best one."""
        best, params, instance = self._best, self._params, self._best.instance
        unit, effort = 1 / instance.typical_span, _EFFORT_AN_OPERATION * instance.size
        factor, rng = self._anneal_params.temperature_spread**0.5, self._rng
        deviation = (
            params.deviation_penalty * spread(factor, rng) if instance.baseline_count else 0.0
        )
        shop = _with_soft_deadlines(instance, unit, deviation)
        state = state_of(attrs.evolve(instance, shop=shop), start, self._anneal_params, rng)
        penalty, reward, tuning = shop.rates.tardy, shop.rates.completion, state.tuning
        tuning.temperature, tuning.risk = params.temperature * spread(factor, rng), unit
        tuning.credit, reward[self._order] = self._anneal_params.credit, unit
        failures, is_late = 0, np.zeros(len(penalty), dtype=bool)
        while failures < params.patience and best.clock.left() and best.clock.now() < end:
            state.totals.best_cost = -np.inf  # No re-evaluation is to write out `state.best`.
            if not is_late.any():
                self._move_the_order(shop, state, effort)
            state.wheel[:] = self._weights.wheel
            anneal(shop, state, effort, SEARCH)
            best.clock.charge(WORK_AN_EFFORT * (effort + 2000))
            self._weights.revise(state.operators)
            done, record = (
                completions(shop, ends) for ends in (state.ops["end"], best.schedule.end)
            )
            is_late, behind = done > shop.due, done[self._order] - record[self._order]
            penalty += (1 - params.decay) * (unit - penalty) + np.where(is_late, unit, 0.0)
            reward *= params.decay if is_late.any() else params.reward_growth
            reward.clip(0, _LARGEST_REWARD * unit, reward)
            failures = failures + 1 if is_late.any() or behind > 0 else 0
            if behind < 0 and not is_late.any():
                state.totals.best_cost = np.inf  # The next re-evaluation writes out `state.best`.
                anneal(shop, state, 0, SEARCH)
                if state.totals.best_cost < np.inf:
                    best.offer(state.best)

    def _move_the_order(self, shop: Shop, state: State, effort: int) -> None:
        """Move only the order's operations and shared lots, which are few among all the operations
        that delay the order."""
        anneal(shop, state, 0, SEARCH)
        state.candidates[: len(self._order_ops)], state.wheel[:] = self._order_ops, even_wheel(shop)
        state.totals.candidates, state.totals.next_candidate = len(self._order_ops), 0
        anneal(shop, state, effort if self._order_ops else 0, ONLY_MOVE)
        state.operators[:] = 0
        self._best.clock.charge(WORK_AN_EFFORT * effort)


def _with_soft_deadlines(instance: Instance, unit: float, move: float) -> Shop:
    """Return a shop whose orders are due at their deadlines, and cost `unit` for each tick that
    they are late. Leaving the baseline costs `move`, and pins stay hard."""
    shop = instance.shop
    finals = shop.order_at[1:] - 1
    has_deadline = (shop.latest_end[finals] < NEVER) & ~np.isin(finals, list(instance.pins))
    due = np.where(has_deadline, passed_on(shop, finals, shop.latest_end[finals]), NEVER)
    latest_end, tardy = shop.latest_end.copy(), floats([unit] * len(due))
    latest_end[finals[has_deadline]] = NEVER
    rates = shop.rates._replace(move=move, tardy=tardy, completion=0 * tardy)
    return shop._replace(due=due, day=1, latest_end=latest_end, rates=rates)
