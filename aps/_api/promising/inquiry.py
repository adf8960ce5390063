"""When can we deliver a new order?"""

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import attrs

from aps._api.promising.answer import Promise, Slip, Transfer
from aps._api.replan import at, frozen, promised_hours, with_changes
from aps._api.result import Result
from aps._api.run import Audited, Call, Listener
from aps._api.shop_state import ShopState
from aps._api.solve import as_read
from aps._checker import valid_audit
from aps._checker.cost import Account
from aps._checker.layout import Layout
from aps._checker.materials import allotments, contested_items, purchases
from aps._engine.faults import contradiction, fault_note
from aps._engine.interface import ConflictsError, DeadlineError, Request, Solution
from aps._model.errors import ErrorDetail, InputError, shown
from aps._model.limits import MAX_HOURS
from aps._model.notices import Notice
from aps._model.numbers import Number, exact
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.records import Order, deadline_hour, due_hour, wanted_hour

if TYPE_CHECKING:
    from aps._api.promising.transfers import Donors
    from aps._explain.empty_plant import EmptyPlant

DEFAULT_PROMISE_SECONDS = 2.0
_RESERVE = 0.6  # of the time that the current plan took to read and check, for checking the last
_EXPEDITING_SHARE, _WITH_A_DATE = 0.68, 0.5  # of the time, for the earliest completion
_WITHOUT_TRANSFERS = 0.4  # of the expediting time, where taking other orders' stock may help
_POLISHING_SHARE = 0.4  # of the rest, where a wanted date is still to be met
_LEAST_SECONDS = 1.0  # in which a further first plan is tried, whatever the limit


def promise(
    problem: Problem,
    plan: Plan | Result,
    order: Order,
    time_limit: float = DEFAULT_PROMISE_SECONDS,
    *,
    now: Number | date | str | None = None,
    freeze: Number | str = 0,
    workers: int | None = None,
    seed: int = 0,
    progress: bool | Listener | None = False,
) -> Promise:
    """When `order` can be delivered, given the `problem` and its current `plan`.

    Existing work may be rearranged as by `replan`. `now` is by default the problem's, or else the
    plan's. The order takes stock from other orders only if it has no wanted date, or would
    otherwise miss it. The other arguments are those of `solve`.
    """
    run = Call.checked(time_limit, workers, seed, progress=progress)
    problem, previous = as_read(problem, plan)
    return _Inquiry(run, at(problem, previous, now), previous, order, freeze).answer()


class _Expedited(NamedTuple):
    """The soonest completion that was found with one allocation of the stock."""

    state: ShopState
    solution: Solution
    plan: Plan

    @property
    def completion(self) -> Fraction:
        return self.solution.history[-1][1]


class _Inquiry:
    """One call of `promise`, in three stages. It pulls the order forward, makes that plan cheap,
    and lets other orders slip if the wanted date is still missed."""

    def __init__(
        self, run: Call, problem: Problem, previous: Plan, order: Order, freeze: Number | str
    ) -> None:
        self._order = order
        extended, self._due = _with_order(problem, order)
        self._state = state = ShopState(extended, previous, promising=order.name)
        layout, self._current = _current(problem, state)
        self._purchases = purchases(layout)
        self._frozen_until = frozen(state.request, freeze).frozen_until
        self._no_tardier = _no_tardier(problem, self._current)
        # An undated order is never tardy, so its promise is what it must keep.
        earlier = promised_hours(state)
        self._undated = {name: earlier[name] for name in earlier if name not in self._no_tardier}
        self._undated.pop(order.name, None)
        self._limits = {**self._no_tardier, **self._undated}
        self._first_plan_seconds = run.seconds()
        # Finishing takes longer where moving is free, since much work has to be put back.
        reserve = _RESERVE * self._first_plan_seconds * (1 if problem.costs.per_move else 3)
        self._run = attrs.evolve(run, limit=run.limit - min(reserve, run.limit / 3))
        self._interrupted = False
        self._notes: list[Notice] = []

    def answer(self) -> Promise:
        name, due = self._order.name, self._due
        with _from_a_valid_plan():
            soonest = self._soonest()
            polished = self._polished(soonest)
        completion, bound = polished.layout.completion(name), soonest.solution.bound
        if bound > completion:
            self._notes.append(fault_note(contradiction(bound, completion)))
        answer = Promise(
            order=self._order,
            completion=float(completion),
            proved=False,
            earliest=with_changes(polished, soonest.state),
            wanted=None if due is None else "met" if completion <= due else "undecided",
            transfers=self._transfers(soonest.state),
        )
        try:
            if bound == completion:
                answer = self._with_proof(answer, completion)
            if due is not None and completion > due:
                answer = self._meeting(answer, soonest, due)
        except KeyboardInterrupt:
            self._interrupted = True
        self._notes += _notes_on_the_run(answer.on_time.warnings) if answer.on_time else []
        warnings = tuple(dict.fromkeys([*answer.earliest.warnings, *self._notes]))
        earliest = attrs.evolve(answer.earliest, warnings=warnings)
        return attrs.evolve(
            answer, earliest=earliest, interrupted=self._interrupted, _planned=self._purchases
        )

    def _left(self) -> float:
        return 0.0 if self._interrupted else self._run.left()

    def _has_time(self) -> bool:
        """Whether one more first plan, which cannot be cut short, would end within the limit."""
        until = self._run.seconds() + self._first_plan_seconds
        return not self._interrupted and until < max(self._run.limit, _LEAST_SECONDS)

    def _request(self, state: ShopState, deadlines: Mapping[str, Fraction]) -> Request:
        return attrs.evolve(state.request, frozen_until=self._frozen_until, deadlines=deadlines)

    @cached_property
    def _donors(self) -> "Donors | None":
        from aps._api.promising.transfers import Donors

        if not self._is_contested:
            return None
        donors = Donors(self._state, self._order, self._frozen_until)
        return donors if donors.can_help() else None

    @cached_property
    def _is_contested(self) -> bool:
        return bool(contested_items(self._state.layout))

    def _transfers(self, state: ShopState) -> tuple[Transfer, ...]:
        from aps._api.promising.transfers import transfers_between

        if state is self._state:
            return ()
        before, after = allotments(self._state.layout), allotments(state.layout)
        return transfers_between(before, after, self._order.name)

    def _soonest(self) -> _Expedited:
        """Pull the order forward, first with only the stock that no other order draws."""
        due, donors = self._due, self._donors
        seconds = self._left() * (_EXPEDITING_SHARE if due is None else _WITH_A_DATE)
        until = self._run.seconds() + seconds
        best = self._expedited(self._state, seconds * (_WITHOUT_TRANSFERS if donors else 1))
        if donors is None or (due is not None and best.completion <= due):
            return self._continued(best, until) if donors else best
        try:
            for stores in donors.allocations(
                best.plan, self._hard_limits(self._limits), None, self._has_time
            ):
                with contextlib.suppress(DeadlineError, ConflictsError, InputError):
                    state = self._state.with_stores(stores)
                    found = self._expedited(state, until - self._run.seconds())
                    if found.completion < best.completion:
                        return found
                    break
        except KeyboardInterrupt:
            self._interrupted = True
        return self._continued(best, until)

    def _hard_limits(self, limits: Mapping[str, Fraction]) -> dict[str, Fraction]:
        """Return the limits together with the orders' own deadlines."""
        problem, found = self._state.problem, dict(limits)
        for order in problem.orders:
            if (deadline := deadline_hour(problem, order)) is not None:
                found[order.name] = min(deadline, found.get(order.name, deadline))
        return found

    def _expedited(
        self, state: ShopState, seconds: float, warm_start: Plan | None = None
    ) -> _Expedited:
        request = attrs.evolve(self._request(state, self._limits), expedite=self._order.name)
        if warm_start is not None:
            request = attrs.evolve(request, warm_start=warm_start.operations)
        solution = self._run.within(min(seconds, self._left())).solution(state.problem, request)
        self._interrupted |= solution.interrupted
        self._notes += _notes_on_the_run(solution.notes)
        return _Expedited(state, solution, next(solution.plans()))

    def _continued(self, best: _Expedited, until: float) -> _Expedited:
        """Use the time that was kept for transfers, since they have brought nothing."""
        seconds = until - self._run.seconds()
        if best.solution.bound == best.completion or seconds <= self._first_plan_seconds:
            return best
        if self._interrupted:
            return best
        return self._expedited(best.state, seconds, warm_start=best.plan)

    def _polished(self, soonest: _Expedited) -> Audited:
        """That plan was chosen for one order alone: now make it cheap, and near the current one."""
        state, is_met = soonest.state, self._due is None or soonest.completion <= self._due
        request = attrs.evolve(
            self._request(state, {**self._limits, self._order.name: soonest.completion}),
            warm_start=soonest.plan.operations,
            built=soonest.solution.built,
        )
        try:
            run = self._run.within(self._left() * (1 if is_met else _POLISHING_SHARE))
            polished = run.audited(state, request)
        except KeyboardInterrupt:
            self._interrupted = True
            polished = self._run.within(0).audited(state, request)
        self._interrupted |= polished.result.interrupted
        return polished

    def _empty_plant(self, share: float, *, has_changeovers: bool = False) -> "EmptyPlant":
        """Other work can shorten a changeover by standing in between, so a proof for the full
        plant has to do without changeovers."""
        from aps._explain.empty_plant import EmptyPlant

        seconds = share * self._left()
        return EmptyPlant(self._state.layout, seconds, has_changeovers=has_changeovers)

    def _with_proof(self, answer: Promise, completion: Fraction) -> Promise:
        """The search has proved the completion for one allocation, and within earlier promises."""
        if not (self._is_contested or self._undated):
            return attrs.evolve(answer, proved=True)
        if self._empty_plant(0.25).allows_none_sooner(self._order, completion):
            return attrs.evolve(answer, proved=True)
        return attrs.evolve(answer, _is_earliest_as_allocated=not self._undated)

    def _meeting(self, answer: Promise, soonest: _Expedited, due: Fraction) -> Promise:
        """Try to meet the wanted date at the other orders' expense."""
        if self._empty_plant(0.5).misses(self._order, due):
            return attrs.evolve(answer, wanted="impossible")
        is_blocked = False
        for state in self._allocations(soonest, due):
            try:
                request = self._request(state, {self._order.name: due})
                on_time = self._run.within(self._left()).audited(state, request)
            except DeadlineError as error:
                if not error.is_proved:
                    return answer
                is_blocked = True
            except (ConflictsError, InputError):
                if state is self._state:
                    raise
            else:
                return self._with_slips(answer, on_time, state)
        if not (is_blocked and (self._donors is None or self._has_time())):
            return answer
        if self._is_contested:
            return attrs.evolve(answer, wanted="blocked", assumes_allocation=True)
        misses = self._empty_plant(1, has_changeovers=True).misses(self._order, due)
        return attrs.evolve(answer, wanted="impossible" if misses else "blocked")

    def _allocations(self, soonest: _Expedited, due: Fraction) -> Iterator[ShopState]:
        if self._has_time():
            yield soonest.state
        if self._donors is not None:
            plan, limits = soonest.plan, self._hard_limits({})
            for stores in self._donors.allocations(plan, limits, due, self._has_time):
                yield self._state.with_stores(stores)

    def _with_slips(self, answer: Promise, audited: Audited, state: ShopState) -> Promise:
        on_time, day = with_changes(audited, state), exact(state.problem.hours_per_day)
        self._interrupted |= on_time.interrupted
        slips = []
        for before, after in zip(self._current.orders, on_time.orders, strict=False):
            days = after.tardy_days - before.tardy_days
            if (promised := self._undated.get(after.name)) is not None:
                days = math.ceil((audited.layout.completion(after.name) - promised) / day)
            if days > 0:
                slips.append(Slip(after.name, days))
        if not slips:  # This search has found what the first one missed.
            return Promise(
                order=self._order,
                completion=on_time.orders[-1].completion,
                proved=False,
                earliest=on_time,
                wanted="met",
                transfers=self._transfers(state),
            )
        return attrs.evolve(
            answer,
            wanted="met with slips",
            on_time=on_time,
            extra_cost=on_time.cost.total - self._current.cost.total,
            slips=tuple(slips),
            on_time_transfers=self._transfers(state),
        )


def _notes_on_the_run(notes: Iterable[Notice]) -> list[Notice]:
    """The warnings that concern the whole answer, whichever stage gave them."""
    return [note for note in notes if note.kind in ("fault", "uncompiled")]


def _current(problem: Problem, state: ShopState) -> tuple[Layout, Account]:
    """Audit the plan as it stands at `now`. It has to be one that can be carried out."""
    try:
        return valid_audit(problem, state.previous_plan())
    except InputError as error:
        advice = "`replan` gives a valid plan to promise from"
        raise InputError([*error.errors, *state.warnings, advice]) from None


@contextlib.contextmanager
def _from_a_valid_plan() -> Iterator[None]:
    try:
        yield
    except DeadlineError:  # the warm_start shows that they can hold, unless it is past the limits
        message = (
            f"its work starts more than {MAX_HOURS:,} hours ahead, and no other plan was "
            "found in time that makes no order tardier"
        )
        raise InputError([ErrorDetail(("plan",), message, kind="not found")]) from None


def _with_order(problem: Problem, order: object) -> tuple[Problem, Fraction | None]:
    """And the hour at which it is wanted. Its deadline is only a wish until it is accepted."""
    if not isinstance(order, Order):
        raise InputError(f"order: must be an Order, not {shown(order)}")
    try:
        extended = attrs.evolve(problem, orders=[*problem.orders, order])
    except InputError as error:
        raise InputError(
            [ErrorDetail(("order", *f.place[2:]), f.message) for f in error._details]
        ) from None
    if order.deadline is not None:
        wished = attrs.evolve(order, deadline=None)
        extended = attrs.evolve(problem, orders=[*problem.orders, wished])
    return extended, wanted_hour(problem, order)


def _no_tardier(problem: Problem, current: Account) -> Mapping[str, Fraction]:
    """The last hour at which each order is as many days late as it is now."""
    dues = {order.name: due_hour(problem, order) for order in problem.orders}
    day, dated = exact(problem.hours_per_day), ((done, dues[done.name]) for done in current.orders)
    return {done.name: due + done.tardy_days * day for done, due in dated if due is not None}
