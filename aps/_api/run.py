"""One call of the engine: its checked options and clock, and the checked result."""

from __future__ import annotations

import math
import numbers
import threading
import time
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import attrs

from aps._api.allocation import as_allocated, with_stores_noted
from aps._api.cores import available_cores
from aps._api.result import Result
from aps._api.shop_state import ShopState
from aps._checker import audit, materials, resources
from aps._checker.cost import Account
from aps._checker.layout import Layout
from aps._engine.clock import Clock
from aps._engine.faults import FAULT, contradiction, fault_note
from aps._engine.interface import ConflictsError, Mark, Request, Settings, Solution
from aps._engine.parameters import Params
from aps._model.collector import collector_paused
from aps._model.errors import ErrorDetail, InputError, shown, unknown
from aps._model.notices import Notice
from aps._model.numbers import exact
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.result import Move, Progress
from aps._model.text import when
from aps._report.layouts import keep_layout
from aps._report.progress import listening

DEFAULT_TIME_LIMIT = 30.0
METHODS = ("auto", "cpsat")
PARAMS = ContextVar("params", default=Params())  # noqa: B039 (frozen); only the benchmark sets it

Method = Literal["auto", "cpsat"]
Listener = Callable[[Progress], object]


class Audited(NamedTuple):
    """A result, with the exact numbers behind it."""

    result: Result
    layout: Layout
    bound: Fraction


@attrs.frozen
class Call:
    """A call's options, checked, and the moment that its clock began."""

    limit: float
    counts_work: bool
    workers: int
    seed: int
    method: str
    progress: bool | Listener | None
    began: float
    params: Params = attrs.Factory(PARAMS.get)
    cancel: threading.Event | None = None
    """Stands in for Ctrl-C, which reaches only the main thread."""
    earlier: float = 0.0
    """The seconds that the call had taken when this stage of it began."""

    @classmethod
    def checked(
        cls,
        time_limit: Any,
        workers: Any = None,
        seed: Any = 0,
        method: Any = "auto",
        progress: Any = False,
        work_limit: Any = None,
    ) -> Call:
        began = time.monotonic()
        faults = []
        for name, limit in (("time_limit", time_limit), ("work_limit", work_limit)):
            if limit is not None and not (
                isinstance(limit, numbers.Real) and 0 <= float(limit) < math.inf
            ):
                faults.append(
                    ErrorDetail((name,), f"must be a finite number from 0, not {shown(limit)}")
                )
        if time_limit is not None and work_limit is not None:
            faults.append(
                ErrorDetail(("work_limit",), "replaces time_limit; give only one of them")
            )
        if workers is not None and not (
            isinstance(workers, numbers.Integral) and 1 <= int(workers) <= 1024
        ):
            faults.append(
                ErrorDetail(
                    ("workers",), f"must be a whole number from 1 to 1024, not {shown(workers)}"
                )
            )
        if not isinstance(seed, numbers.Integral):
            faults.append(ErrorDetail(("seed",), f"must be a whole number, not {shown(seed)}"))
        if method not in METHODS:
            faults.append(ErrorDetail(("method",), unknown("method", method, METHODS)))
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            faults.append(
                ErrorDetail(
                    ("progress",), f"must be True, False or a function, not {shown(progress)}"
                )
            )
        if faults:
            raise InputError(faults)
        limit = next(x for x in (work_limit, time_limit, DEFAULT_TIME_LIMIT) if x is not None)
        cores = int(workers or available_cores())
        return cls(
            float(limit), work_limit is not None, cores, int(seed) % 2**63, method, progress, began
        )

    def seconds(self) -> float:
        return time.monotonic() - self.began

    def left(self) -> float:
        return max(0.0, self.began + self.limit - time.monotonic())

    def within(self, seconds: float) -> Call:
        """A stage of this call, which begins now."""
        now = time.monotonic()
        return attrs.evolve(
            self, limit=max(0.0, seconds), began=now, earlier=self.earlier + now - self.began
        )

    def solution(self, problem: Problem, request: Request) -> Solution:
        from aps._engine.run.driver import run

        clock = Clock(self.limit, counts_work=self.counts_work, began=self.began)
        with listening(self.progress) as listener:

            def report(seconds: float, cost: Fraction | float, bound: Fraction) -> None:
                if self.cancel is not None and self.cancel.is_set():
                    raise KeyboardInterrupt
                listener(Progress(seconds + self.earlier, float(cost), float(bound)))

            settings = Settings(self.method, self.workers, self.seed, self.params)
            return run(problem, request, settings, clock, report)

    def result(self, state: ShopState, request: Request, rival: Plan | None = None) -> Result:
        """The engine's plan, or the valid `rival` if that is cheaper."""
        return self.audited(state, request, rival).result

    def audited(self, state: ShopState, request: Request, rival: Plan | None = None) -> Audited:
        if state.overruns:
            raise ConflictsError(state.overruns)
        if state.is_all_started:
            plan, layout, account = _first_valid(state.problem, [state.completed(Plan(()))], [])
            result = self._packed(layout, plan, account, account.total)
            warnings = (*state.warnings, *result.warnings)
            return Audited(attrs.evolve(result, warnings=warnings), layout, account.total)
        try:
            solution = self.solution(state.problem, request)
        except InputError as refusal:
            raise as_allocated(refusal, Layout(state.problem, state.past)) from None
        try:
            return self._audited(state, solution, rival)
        except KeyboardInterrupt:  # A first Ctrl-C during the check must not lose the plan.
            if solution.interrupted:
                raise
            return self._audited(state, solution._replace(interrupted=True), rival)

    @collector_paused()
    def _audited(self, state: ShopState, solution: Solution, rival: Plan | None) -> Audited:
        notes, bound, history = list(solution.notes), solution.bound, solution.history
        found = [_first_valid(state.problem, map(state.completed, solution.plans()), notes)]
        found += [_first_valid(state.problem, [rival], [])] if rival is not None else []
        plan, layout, account = min(found, key=lambda each: each[2].total)
        if bound > account.total:
            notes.append(fault_note(contradiction(bound, account.total)))
            bound = solution.safe_bound
            history = [(seconds, cost, bound) for seconds, cost, _ in history]
        result = self._packed(layout, plan, account, bound)
        result = attrs.evolve(
            result,
            warnings=(*state.warnings, *result.warnings, *notes),
            moved=tuple(Move(*pair) for pair in state.moved(plan)),
            interrupted=solution.interrupted,
            history=tuple(map(_progress, history)),
        )
        return Audited(result, layout, bound)

    def _packed(self, layout: Layout, plan: Plan, account: Account, bound: Fraction) -> Result:
        keep_layout(plan := with_stores_noted(plan, layout), layout)
        return Result(
            status="optimal" if bound == account.total else "feasible",
            cost=account.cost,
            bound=float(bound),
            makespan=account.makespan,
            plan=plan,
            orders=account.orders,
            machines=account.machines,
            draws=materials.draws(layout),
            purchases=materials.purchases(layout),
            resources=resources.uses(layout, exact(account.makespan)),
            problem=layout.problem,
            warnings=tuple(
                Notice(
                    "doubtful data",
                    f"machine {name!r} is ready at {when(ready, layout.problem.start)}, after the "
                    "plan ends, so it adds a negative amount to the idle cost; leave it out if "
                    "it is not to count",
                )
                for name, ready in layout.ready.items()
                if float(ready) > account.makespan and layout.problem.costs.idle_per_hour
            ),
            seconds=time.monotonic() - self.began,
        )


def _first_valid(
    problem: Problem, plans: Iterable[Plan], notes: list[Notice]
) -> tuple[Plan, Layout, Account]:
    """The first of the engine's plans that passes the checker. Any other is a fault to note."""
    refusal = None
    for plan in plans:
        layout, account = audit(problem, plan)
        if not layout.violations and account is not None:
            if refusal is not None:
                notes.append(fault_note(f"its best plan failed the checker ({refusal})"))
            return plan, layout, account
        refusal = refusal or layout.violations[0]
    raise RuntimeError(f"{FAULT}: none of its plans passes the checker: {refusal}")


def _progress(mark: Mark) -> Progress:
    return Progress(mark[0], float(mark[1]), float(mark[2]))
