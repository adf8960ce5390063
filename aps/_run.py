"""One call of the engine: its checked options and clock, and the checked result."""

from __future__ import annotations

import math
import numbers
import os
import threading
import time
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import attrs

from aps._checker import audit
from aps._checker.cost import Account
from aps._checker.layout import Layout
from aps._engine.clock import Clock
from aps._engine.terms import Terms
from aps._errors import Fault, InputError, shown, unknown
from aps._plan import Plan
from aps._problem import Problem
from aps._result import Progress, Result

if TYPE_CHECKING:
    from aps._engine.driver import Mark, Solution

DEFAULT_TIME_LIMIT = 30.0
METHODS = ("auto", "cpsat")

Method = Literal["auto", "cpsat"]
Listener = Callable[[Progress], object]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@attrs.frozen
class Run:
    """A call's options, checked, and the moment that its clock began."""

    limit: float
    counts_work: bool
    workers: int
    seed: int
    method: str
    progress: bool | Listener | None
    began: float
    cancel: threading.Event | None = None
    """Stands in for Ctrl-C, which reaches only the main thread."""

    @classmethod
    def checked(
        cls,
        time_limit: Any,
        workers: Any = None,
        seed: Any = 0,
        method: Any = "auto",
        progress: Any = False,
        work_limit: Any = None,
    ) -> Run:
        began = time.monotonic()
        faults = []
        for name, limit in (("time_limit", time_limit), ("work_limit", work_limit)):
            if limit is not None and not (
                isinstance(limit, numbers.Real) and 0 <= float(limit) < math.inf
            ):
                faults.append(Fault((name,), f"must be a finite number from 0, not {shown(limit)}"))
        if time_limit is not None and work_limit is not None:
            faults.append(Fault(("work_limit",), "replaces time_limit; give only one of them"))
        if workers is not None and not (
            isinstance(workers, numbers.Integral) and 1 <= int(workers) <= 1024
        ):
            faults.append(
                Fault(("workers",), f"must be a whole number from 1 to 1024, not {shown(workers)}")
            )
        if not isinstance(seed, numbers.Integral):
            faults.append(Fault(("seed",), f"must be a whole number, not {shown(seed)}"))
        if method not in METHODS:
            faults.append(Fault(("method",), unknown("method", method, METHODS)))
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            faults.append(
                Fault(("progress",), f"must be True, False or a function, not {shown(progress)}")
            )
        if faults:
            raise InputError(faults)
        limit = next(x for x in (work_limit, time_limit, DEFAULT_TIME_LIMIT) if x is not None)
        cores = int(workers or available_cores())
        return cls(
            float(limit), work_limit is not None, cores, int(seed) % 2**63, method, progress, began
        )

    def left(self) -> float:
        return max(0.0, self.began + self.limit - time.monotonic())

    def within(self, seconds: float) -> Run:
        """A stage of this call, which begins now."""
        return attrs.evolve(self, limit=seconds, began=time.monotonic())

    def solution(self, problem: Problem, terms: Terms) -> Solution:
        from aps._engine.driver import Settings, run
        from aps._report.progress import listening

        clock = Clock(self.limit, counts_work=self.counts_work, began=self.began)
        with listening(self.progress) as listener:

            def report(mark: Mark) -> None:
                if self.cancel is not None and self.cancel.is_set():
                    raise KeyboardInterrupt
                listener(_progress(mark))

            return run(
                problem, terms, Settings(self.method, self.workers, self.seed), clock, report
            )

    def result(
        self, problem: Problem, terms: Terms, rival: tuple[Plan, Account] | None = None
    ) -> Result:
        """The engine's plan, or the valid `rival` if that is cheaper."""
        if not problem.orders:
            layout, account = checked(problem, Plan(()))
            return self.packed(layout, Plan(()), account, account.total)
        solution = self.solution(problem, terms)
        plan = solution.plan
        layout, account = checked(problem, plan)
        if rival is not None and rival[1].total < account.total:
            plan, account = rival
        result = self.packed(layout, plan, account, solution.bound)
        return attrs.evolve(
            result,
            warnings=(*result.warnings, *solution.notes),
            interrupted=solution.interrupted,
            history=tuple(map(_progress, solution.history)),
        )

    def packed(self, layout: Layout, plan: Plan, account: Account, bound: Fraction) -> Result:
        if bound > account.total:
            raise RuntimeError(
                f"a fault in aps: the bound {bound} exceeds the cost {account.total}"
            )
        return Result(
            status="optimal" if bound == account.total else "feasible",
            cost=account.cost,
            bound=float(bound),
            makespan=account.makespan,
            plan=plan,
            orders=account.orders,
            machines=account.machines,
            problem=layout.problem,
            warnings=tuple(
                f"machine {name!r} is ready at hour {float(ready):g}, after the plan ends, so it "
                "adds a negative amount to the idle cost; leave it out if it is not to count"
                for name, ready in layout.ready.items()
                if float(ready) > account.makespan and layout.problem.costs.idle_per_hour
            ),
            seconds=time.monotonic() - self.began,
        )


def checked(problem: Problem, plan: Plan) -> tuple[Layout, Account]:
    """The audit of a plan that the engine made, which must be valid."""
    layout, account = audit(problem, plan)
    if layout.violations or account is None:
        raise RuntimeError(f"a fault in aps: its plan fails the checker: {layout.violations[0]}")
    return layout, account


def _progress(mark: Mark) -> Progress:
    return Progress(mark[0], float(mark[1]), float(mark[2]))
