"""Pulls one order forward, through the other orders' deadlines and back within them.

In a good plan most orders have no slack, so hardly a move could keep every deadline. Here missing
one has a penalty instead, which grows for as long as it is missed, while the pull on the order
grows whenever none is: strategic oscillation, with the weights of the breakout method.
"""

import attrs
import numpy as np

from aps._engine.arrays import NEVER, Schedule, Shop, floats
from aps._engine.instance.instance import Instance
from aps._engine.parameters import Params
from aps._engine.rules.precedence import completions, passed_on
from aps._engine.search.anneal.annealer import WORK_AN_EFFORT
from aps._engine.search.anneal.kinds import Menu, even_menu
from aps._engine.search.anneal.loop import ONLY_MOVE, SEARCH, anneal
from aps._engine.search.anneal.state import State, state_of
from aps._engine.workers.view import View

_EFFORT_AN_OPERATION, _MOST_PULL = 14, 10.0


class Expediting:
    """Costs count in operation lengths: missing a deadline by one costs 1 at first."""

    def __init__(self, best: View, settings: Params, rng: np.random.Generator) -> None:
        self._best, self._params, self._rng = best, settings.expedite, rng
        names = ("most_retimed", "urgent_share", "slack_share")
        replaced = {name: getattr(self._params, name) for name in names}
        self._moves = attrs.evolve(
            settings.anneal, **replaced, freeing=1, homing=0, staying_share=1
        )
        self._menu = Menu(settings.anneal.favour, 0)
        self._order = int(best.instance.shop.rates.completion.argmax())
        own = range(*best.instance.shop.order_at[self._order : self._order + 2])
        self._own = [op for op in own if op not in best.instance.pins]

    def run(self, seconds: float) -> None:
        clock = self._best.clock
        end = clock.now() + min(seconds, clock.left())
        while clock.now() < end:
            clock.check()
            self._oscillate(self._best.schedule, end)

    def _oscillate(self, start: Schedule, end: float) -> None:
        """Until it has long been astray."""
        best, params, instance = self._best, self._params, self._best.instance
        unit, effort = 1 / instance.typical_span, _EFFORT_AN_OPERATION * instance.size
        shop = _penalised(
            instance, unit, params.move * self._spread() * bool(instance.baseline_count)
        )
        state = state_of(attrs.evolve(instance, shop=shop), start, self._moves, self._rng)
        penalty, pull, tuning = shop.rates.tardy, shop.rates.completion, state.tuning
        tuning.heat, tuning.risk = params.heat * self._spread(), unit
        tuning.credit, pull[self._order] = self._moves.credit, params.first_pull * unit
        astray, is_late = 0, np.zeros(len(penalty), dtype=bool)
        while astray < params.patience and best.clock.left() and best.clock.now() < end:
            state.totals.best_cost = -np.inf  # so that no settling writes it out
            if not is_late.any():
                self._move_its_own(shop, state, int(params.own_share * effort))
            state.menu[:] = self._menu.kinds
            anneal(shop, state, effort, SEARCH)
            best.clock.charge(WORK_AN_EFFORT * (effort + 2000))
            self._menu.revise(state.tallies)
            done = completions(shop, state.ops["end"])
            is_late, ahead = done > shop.due, done[self._order] - self._completion(best.schedule)
            penalty += (1 - params.memory) * (unit - penalty) + params.growth * unit * is_late
            pull *= params.easing if is_late.any() else params.tightening
            pull.clip(0, _MOST_PULL * unit, pull)
            astray = astray + 1 if is_late.any() or ahead > 0 else 0
            if ahead < 0 and not is_late.any():
                state.totals.best_cost = np.inf  # so that the settling writes it out
                anneal(shop, state, 0, SEARCH)
                if state.totals.best_cost < np.inf:
                    best.offer(state.best)

    def _move_its_own(self, shop: Shop, state: State, effort: int) -> None:
        """Among all that press on it, the order's own operations would seldom get to jump."""
        anneal(shop, state, 0, SEARCH)
        state.turns[: len(self._own)], state.menu[:] = self._own, even_menu()
        state.totals.turns, state.totals.turn = len(self._own), 0
        anneal(shop, state, effort if self._own else 0, ONLY_MOVE)
        state.tallies[:] = 0
        self._best.clock.charge(WORK_AN_EFFORT * effort)

    def _spread(self) -> float:
        return float(self._params.spread ** self._rng.uniform(-1, 1))

    def _completion(self, schedule: Schedule) -> int:
        return int(completions(self._best.instance.shop, schedule.end)[self._order])


def _penalised(instance: Instance, unit: float, move: float) -> Shop:
    """Its orders are due at their deadlines, and late by the tick. Pins stay hard."""
    shop = instance.shop
    finals = shop.order_at[1:] - 1
    has_deadline = (shop.latest_end[finals] < NEVER) & ~np.isin(finals, list(instance.pins))
    due = np.where(has_deadline, passed_on(shop, finals, shop.latest_end[finals]), NEVER)
    latest_end, tardy = shop.latest_end.copy(), floats([unit] * len(due))
    latest_end[finals[has_deadline]] = NEVER
    rates = shop.rates._replace(move=move, tardy=tardy, completion=0 * tardy)
    return shop._replace(due=due, day=1, latest_end=latest_end, rates=rates)
