"""The simulated planner, who calls `aps` day after day and has each answer judged."""

from __future__ import annotations

import random
import tempfile
import traceback
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path

import attrs
from attrs import field, frozen

import aps
from verification.arguments import require_whole
from verification.replay.audit import audit, require_valid
from verification.replay.changes import require_stated_effects, require_steady
from verification.replay.costs import recounted_changeovers
from verification.replay.rules import BrokenRuleError, Rule
from verification.replay.schedule import Schedule
from verification.replay.shop import Shop, described

_PERIODS = 6
_SEEDS_PER_PROCESS_PLANT = 3
# Only this share of the re-plans runs a search, with this work limit. All other calls have a time
# limit of 0, and so return the first plan that they find.
_SEARCH_SHARE, _SEARCH_WORK = 0.05, 0.01
# One entry is drawn for each previous plan. None means that the plan stays in memory.
_PLAN_FORMATS = [None] * 14 + ["json"] * 3 + ["csv"] * 2 + ["xlsx"]


@frozen
class Replay:
    """The outcome of one plant's replay.

    `broken` is the rule that ended it, if any, and `detail` says how the rule was broken. `diary`
    has a line for each event, and `events` counts them by kind.
    """

    seed: int
    broken: Rule | None
    detail: str
    diary: tuple[str, ...] = field(repr=False)
    events: Mapping[str, int] = field(repr=False)
    problem: aps.Problem = field(repr=False)
    """This is the problem of the last call."""
    previous: aps.Plan | None = field(repr=False)
    """This is the plan that the last call started from."""


def replay(seed: int) -> Replay:
    """Simulate the plant that the seed draws, for six periods or up to the first broken rule."""
    require_whole("seed", seed)
    planner, broken, detail = _Planner(seed), None, ""
    try:
        planner.simulate()
    except BrokenRuleError as error:
        broken, detail = error.rule, error.detail
    except Exception as error:  # Any refusal or crash is a finding.
        place = traceback.extract_tb(error.__traceback__)[-1]
        broken, detail = Rule.ANSWERS, f"{error!r} at {Path(place.filename).name}:{place.lineno}"
    shop = planner.shop
    return Replay(seed, broken, detail, tuple(shop.diary), dict(shop.events), *planner.last_call)


class _Planner:
    def __init__(self, seed: int) -> None:
        self._rng = rng = random.Random(seed)
        self.shop = Shop(rng, is_process_plant=seed % _SEEDS_PER_PROCESS_PLANT == 0)
        self.last_call: tuple[aps.Problem, aps.Plan | None] = self.shop.problem, None
        self._promised: dict[str, Fraction] = {}
        self._before: Schedule | None = None  # The last call started from this plan.

    def simulate(self) -> None:
        rng, shop = self._rng, self.shop
        shop.note("first plan")
        schedule = self._giving_up_conflicts(partial(aps.solve, shop.problem, 0))
        for _ in range(_PERIODS):
            has_news, promises = shop.simulate_day(schedule), rng.choice([0, 0, 0, 1, 1, 2])
            # With no news, a promise may also start from the old plan, without a re-plan.
            if has_news or not promises or rng.random() < 0.5:
                schedule = self._replan(schedule, has_news)
            for _ in range(promises):
                schedule = self._promise(schedule)
            if rng.random() < (0.6 if promises else 0.25):
                schedule = self._replan(schedule, has_news=False)

    def _audited(self, result: aps.Result, new: aps.Order | None = None) -> Schedule:
        """Audit a result, and return its schedule. `new` is the order that a promise has added."""
        shop, problem = self.shop, self.shop.problem
        problem = attrs.evolve(problem, orders=[*problem.orders, new]) if new else problem
        schedule, is_promised = Schedule(problem, result, shop.bill), bool(new or self._promised)
        if any(warning.kind == "missed wait" for warning in result.warnings):
            shop.note("wait missed")
        if self._before is not None:
            shop.take_in(self._before, schedule)
        audit(
            schedule, self._before, shop.bill, shop.floor, shop.ledger, has_reservations=is_promised
        )
        return schedule

    def _giving_up_conflicts(self, plan: Callable[[], aps.Result]) -> Schedule:
        """Call `plan` and audit its result. After a conflict, drop what it names."""
        try:
            return self._audited(plan())
        except aps.ConflictError as conflict:
            self.shop.give_up(conflict)
            return self._audited(conflict.result)

    def _previous(self, schedule: Schedule) -> aps.Plan:
        """Return the plan for the next call to start from, sometimes by way of a file."""
        plan = schedule.result.plan
        if suffix := self._rng.choice(_PLAN_FORMATS):
            self.shop.note(f"plan kept as {suffix}")
            with tempfile.TemporaryDirectory() as folder:
                aps.write(schedule.result, path := Path(folder, f"plan.{suffix}"))
                require_valid(schedule, plan := aps.read_plan(path))
        self.last_call, self._before = (self.shop.problem, plan), schedule
        return plan

    def _replan(self, before: Schedule, has_news: bool) -> Schedule:
        shop, searches = self.shop, self._rng.random() < _SEARCH_SHARE
        call = partial(aps.replan, shop.problem, self._previous(before))
        call = partial(call, work_limit=_SEARCH_WORK) if searches else partial(call, time_limit=0)
        shop.note("re-plan" if has_news else "re-plan with no news", str(call.keywords))
        if has_news:
            return self._giving_up_conflicts(call)
        after = self._audited(call())
        require_steady(before, after, self._promised, recounted_changeovers(after, shop.floor))
        return after

    def _promise(self, before: Schedule) -> Schedule:
        """Promise a new order, judge both plans of the answer, and return the plan that is adopted.

        The customer may accept either plan, or decline.
        """
        rng, shop, previous = self._rng, self.shop, self._previous(before)
        order = attrs.evolve(shop.next_order(), deadline=None)
        order = attrs.evolve(order, due=None) if rng.random() < 0.2 else order
        shop.note("undated promise" if order.due is None else "dated promise", described(order))
        try:
            answer = aps.promise(shop.problem, previous, order, 0)
        except aps.ConflictError as conflict:
            if not conflict.limits:
                raise
            shop.note("order refused", str(conflict))
            return before
        chosen = self._audited(answer.earliest, order)
        source, transfers = "earliest", answer.transfers
        require_stated_effects(before, chosen, (), transfers, self._promised)
        if float(chosen.completions[order.name]) != answer.completion:
            detail = f"it says hour {answer.completion}, which is not the completion in its plan"
            raise BrokenRuleError(Rule.PROMISE, detail)
        if answer.on_time is not None:
            on_time = self._audited(answer.on_time, order)
            require_stated_effects(
                before, on_time, answer.slips, answer.on_time_transfers, self._promised
            )
            if rng.random() < 0.7:
                chosen, source, transfers = on_time, "on_time", answer.on_time_transfers
        if rng.random() < 0.1:
            shop.note("promise declined")
            return before
        shop.change(orders=[*shop.problem.orders, order])
        shop.note(f"accepted from {source}")
        if transfers:
            shop.note("stock transferred", ", ".join(map(str, transfers)))
        self._promised[order.name] = chosen.completions[order.name]
        return chosen
