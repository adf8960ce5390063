"""What the stages of one promise share: the shop, the other orders' limits, and the time."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import attrs

from aps._api.arguments import frozen_until
from aps._api.changes import accepted_waits, promised_hours
from aps._api.checking import input_warnings
from aps._api.promising.answer import Transfer
from aps._api.promising.surplus import with_lots_of_its_own
from aps._api.run import Call
from aps._checker import Account
from aps._engine.interface import Request
from aps._evaluation import evaluate
from aps._model.errors import ErrorDetail, InputError, shown
from aps._model.notices import Notice
from aps._model.numbers import Number, exact
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.records import Order, deadline_hour, due_hour, wanted_hour
from aps._model.stores import units_in
from aps._shop.allocation import without
from aps._shop.state import ShopState

if TYPE_CHECKING:
    from aps._api.promising.donors import Donors
    from aps._explain.empty_plant import EmptyPlant

DEFAULT_PROMISE_SECONDS = 2.0
_RESERVE = 0.6
"""This is the time that is kept for checking the last plan, as a share of the time that it took to
read and check the current plan."""
_LEAST_SECONDS = 1.0
"""A further first plan is tried if it would end within so many seconds, whatever the limit."""


class Inquiry:
    """One call of `promise`.

    Attributes:
        order: The new order.
        wanted_hour: The hour by which the order is wanted, if it has a date.
        state: The shop with the new order, which draws stock after all the others.
        current: The cost and the completions of the current plan.
        current_purchases: The current plan's open purchases.
        limits: The hour by which each existing order has to complete, so as to get no tardier and
            to keep its promise.
        undated: The limits of the promised orders that have no due date.
        call: The call, with a limit that leaves time for checking the last plan.
        first_plan_seconds: An estimate of the seconds that one more first plan would take.
        notes: The stages' warnings that concern the whole answer.
    """

    def __init__(
        self, call: Call, problem: Problem, previous: Plan, order: Order, freeze: Number | str
    ) -> None:
        self.state = state = ShopState(_with_order(problem, order), previous, promising=order.name)
        self.order, self.wanted_hour = order, wanted_hour(problem, order)
        evaluated = evaluate(problem, state.previous_plan())
        try:
            self.current = evaluated.valid_account()
        except InputError as error:
            advice = "`replan` gives a valid plan to promise from"
            raise InputError([*error.errors, *input_warnings(state), advice]) from None
        self.current_purchases = evaluated.purchases()
        self._start_by = accepted_waits(evaluated)
        self._frozen_until = frozen_until(state.request.now, freeze)
        dated = no_tardier(problem, self.current)
        # An undated order is never tardy, so its promise is what it must keep.
        self.undated = {
            name: hour
            for name, hour in promised_hours(state).items()
            if name not in dated and name != order.name
        }
        self.limits = {**dated, **self.undated}
        self.first_plan_seconds = call.seconds()
        # Finishing takes longer where moving is free, since the engine then has to return many
        # moved operations to their baseline starts.
        reserve = _RESERVE * self.first_plan_seconds * (1 if problem.costs.per_move else 3)
        self.call = attrs.evolve(call, limit=call.limit - min(reserve, call.limit / 3))
        self.notes: list[Notice] = []
        self._was_interrupted = self._withholds_surplus = False

    @property
    def interrupted(self) -> bool:
        """Whether the call has been cancelled, by its event or by Ctrl-C."""
        return self._was_interrupted or self.call.stopping.is_cancelled

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._was_interrupted = value

    def seconds_left(self) -> float:
        """Return the seconds that are left for searching."""
        return 0.0 if self.interrupted else self.call.left()

    def has_time(self) -> bool:
        """Return whether one more first plan, which cannot be cut short, would end in time."""
        until = self.call.seconds() + self.first_plan_seconds
        return not self.interrupted and until < max(self.call.limit, _LEAST_SECONDS)

    def pass_on(self, warnings: Iterable[Notice]) -> None:
        """Add those of a stage's warnings to the `notes` that concern the whole answer."""
        self.notes += (note for note in warnings if note.kind in ("fault", "uncompiled"))

    def withhold_surplus(self) -> bool:
        """Let the order make its own lots of the pegged components that it would take from other
        orders' lots. Return whether that changes anything."""
        if (stores := with_lots_of_its_own(self.state, self.order)) is None:
            return False
        self.state, self._withholds_surplus = self.state.with_stores(stores), True
        self.__dict__.pop("donors", None)
        return True

    def adds_missed_wait(self, plan: Plan) -> bool:
        """Return whether the plan misses a `max_wait` in work that the current plan lacks."""
        return any(
            op.carried.misses_wait and op.key not in self._start_by for op in plan.operations
        )

    def delays_started_order(self, state: ShopState) -> bool:
        """Return whether an order whose work has all started misses its limit in that state, as it
        can by waiting for a later receipt. The engine does not plan such an order."""
        completions = state.past.completions.items()
        return any(hour > self.limits.get(name, hour) for name, hour in completions)

    def request(self, state: ShopState, deadlines: Mapping[str, Fraction]) -> Request:
        """Return the state's request, with the frozen hours and with these deadlines. Started work
        waits no longer than its limit or the current plan allows."""
        until, start_by = self._frozen_until, self._start_by
        return attrs.evolve(
            state.request, frozen_until=until, deadlines=deadlines, start_by=start_by
        )

    def with_problem_deadlines(self, limits: Mapping[str, Fraction]) -> dict[str, Fraction]:
        """Return the limits together with the deadlines that the problem gives its orders."""
        problem, combined = self.state.problem, dict(limits)
        for order in problem.orders:
            if (deadline := deadline_hour(problem, order)) is not None:
                combined[order.name] = min(deadline, combined.get(order.name, deadline))
        return combined

    @property
    def is_contested(self) -> bool:
        """Whether orders compete for stock, so that another allocation may give another answer."""
        return self._withholds_surplus or bool(self.state.past.contested)

    @cached_property
    def donors(self) -> "Donors | None":
        """The orders whose stock could help the new order, or None if there are none."""
        from aps._api.promising.donors import Donors

        if not self.is_contested:
            return None
        donors = Donors(self.state, self.order, self._frozen_until)
        return donors if donors.can_help() else None

    def transfers(self, state: ShopState) -> tuple[Transfer, ...]:
        """Return the stock that the new order takes from other orders in that state."""
        if state is self.state:
            return ()
        before, after = self.state.past.netting.draws, state.past.netting.draws
        return tuple(
            Transfer(donor, item, float(units_in(lost)))
            for donor, by_item in before.items()
            for item, portions in by_item.items()
            if donor != self.order.name and item in after.get(self.order.name, {})
            if (lost := without(portions, after.get(donor, {}).get(item, ())))
        )

    def empty_plant(self, share: float, *, has_changeovers: bool = False) -> "EmptyPlant":
        """Return the plant without the other orders, with a `share` of the seconds that are left.

        Other work can shorten a changeover by standing in between, so a proof that is to apply to
        the full plant has to do without changeovers.
        """
        from aps._explain.empty_plant import EmptyPlant

        seconds = share * self.seconds_left()
        cancel = self.call.stopping.cancel
        return EmptyPlant(self.state.past, seconds, has_changeovers=has_changeovers, cancel=cancel)


def _with_order(problem: Problem, order: object) -> Problem:
    """Return the problem with the new order. Its deadline is left out, because that is only a wish
    until the order is accepted."""
    if not isinstance(order, Order):
        raise InputError(f"order: must be an Order, not {shown(order)}")
    try:
        extended = attrs.evolve(problem, orders=[*problem.orders, order])
    except InputError as error:
        raise InputError(
            [ErrorDetail(("order", *detail.place[2:]), detail.message) for detail in error._details]
        ) from None
    if order.deadline is None:
        return extended
    return attrs.evolve(problem, orders=[*problem.orders, attrs.evolve(order, deadline=None)])


def no_tardier(problem: Problem, current: Account) -> Mapping[str, Fraction]:
    """Return the last hour at which each dated order is as many days late as it is now."""
    day, deliveries = exact(problem.hours_per_day), zip(problem.orders, current.orders, strict=True)
    return {
        order.name: due + delivery.tardy_days * day
        for order, delivery in deliveries
        if (due := due_hour(problem, order)) is not None
    }
