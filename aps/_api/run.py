"""The options and the clock of one call, and the running of the engine under them."""

from __future__ import annotations

import inspect
import math
import numbers
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from fractions import Fraction
from typing import Any, Literal

import attrs

from aps._api.cores import available_cores
from aps._api.streaming import PlanStream
from aps._engine.clock import NO_STOPPING, Clock, Stopping
from aps._engine.interface import Request, Settings, Solution, Watcher
from aps._engine.parameters import Params
from aps._model.errors import ErrorDetail, InputError, shown, unknown
from aps._model.problem import Problem
from aps._model.result import Progress
from aps._report.progress import listening

DEFAULT_TIME_LIMIT = 30.0  # This is in seconds.
METHODS = ("auto", "cpsat")
PARAMS = ContextVar("params", default=Params())  # noqa: B039 (the record is frozen)
"""These are the engine's settings. Only the benchmark changes them."""

Method = Literal["auto", "cpsat"]
Listener = Callable[[Progress], object]


@attrs.frozen
class Call:
    """The checked options of a call of a public function, or of one stage of that call.

    Attributes:
        limit: The seconds that the call may take, or its units of work if it `counts_work`.
        counts_work: Whether the limit is on counted work instead of time.
        workers: The number of threads that may search.
        seed: The seed of the searches' random choices, from 0.
        method: "auto" or "cpsat".
        progress: True to show the progress, or a function to call with it.
        began: The reading of `time.monotonic` from which the limit counts.
        params: The engine's settings.
        stopping: The rules that end a search before the limit.
        stream: Where the better plans go while the search runs, or None.
        earlier: The seconds that the whole call had taken when this stage began.
    """

    limit: float
    counts_work: bool
    workers: int
    seed: int
    method: str
    progress: bool | Listener | None
    began: float
    params: Params = attrs.Factory(PARAMS.get)
    stopping: Stopping = NO_STOPPING
    stream: PlanStream | None = None
    earlier: float = 0.0

    @classmethod
    def checked(
        cls,
        time_limit: Any,
        workers: Any = None,
        seed: Any = 0,
        method: Any = "auto",
        progress: Any = False,
        work_limit: Any = None,
        stopping: Stopping = NO_STOPPING,
        on_plan: Any = None,
    ) -> Call:
        """Start the clock of a call with the options of `solve`, or raise `InputError`."""
        began = time.monotonic()
        errors = [*_option_errors(time_limit, workers, seed, method, progress, work_limit)]
        if errors := [*errors, *_steering_errors(stopping, on_plan)]:
            raise InputError(ErrorDetail((name,), message) for name, message in errors)
        limit = next(x for x in (work_limit, time_limit, DEFAULT_TIME_LIMIT) if x is not None)
        return cls(
            float(limit),
            work_limit is not None,
            int(workers or available_cores()),
            int(seed) % 2**63,
            method,
            progress,
            began,
            stopping=stopping,
            stream=None if on_plan is None else PlanStream(on_plan, float(limit)),
        )

    def clock(self) -> Clock:
        """Return the engine's clock for this call."""
        return Clock(
            self.limit, counts_work=self.counts_work, began=self.began, stopping=self.stopping
        )

    def seconds(self) -> float:
        """Return the seconds that have passed since the call began."""
        return time.monotonic() - self.began

    def left(self) -> float:
        """Return the seconds that are left of the limit."""
        return max(0.0, self.began + self.limit - time.monotonic())

    def restarted(self) -> Call:
        """Return this call with its clock started anew, as when it has waited in a queue."""
        return attrs.evolve(self, began=time.monotonic())

    def within(self, seconds: float) -> Call:
        """Return a stage of this call, which begins now and has that limit."""
        now = time.monotonic()
        return attrs.evolve(
            self, limit=max(0.0, seconds), began=now, earlier=self.earlier + now - self.began
        )

    def solution(
        self, problem: Problem, request: Request, watch: Watcher | None = None
    ) -> Solution:
        """Run the engine until it stops, and return its answer, which is not yet checked."""
        from aps._engine.run.driver import run

        with listening(self.progress) as listener:

            def report(seconds: float, cost: Fraction | float, bound: Fraction) -> None:
                listener(Progress(seconds + self.earlier, float(cost), float(bound)))

            settings = Settings(self.method, self.workers, self.seed, self.params)
            return run(problem, request, settings, self.clock(), report, watch)


def _is_finite_from_zero(value: Any) -> bool:
    return isinstance(value, numbers.Real) and 0 <= value < math.inf  # type: ignore[operator]


def _steering_errors(stopping: Stopping, on_plan: Any) -> Iterator[tuple[str, str]]:
    """Yield the name of each stopping rule or callback that is wrong, with what is wrong."""
    gap, patience, cancel = stopping
    if gap is not None and (isinstance(gap, bool) or not (_is_finite_from_zero(gap) and gap <= 1)):
        yield "gap", f"must be a share from 0 to 1, such as 0.05 for 5%, not {shown(gap)}"
    if patience is not None and (isinstance(patience, bool) or not _is_finite_from_zero(patience)):
        yield "patience", f"must be a finite number of seconds from 0, not {shown(patience)}"
    is_event = callable(getattr(cancel, "is_set", None)) and not isinstance(cancel, type)
    if cancel is not None and not is_event:
        yield "cancel", f"must be an event, such as a threading.Event, not {shown(cancel)}"
    if on_plan is not None and (not callable(on_plan) or inspect.iscoroutinefunction(on_plan)):
        yield "on_plan", f"must be an ordinary function that takes a Result, not {shown(on_plan)}"


def _option_errors(
    time_limit: Any, workers: Any, seed: Any, method: Any, progress: Any, work_limit: Any
) -> Iterator[tuple[str, str]]:
    """Yield the name of each option that is wrong, with what is wrong with it."""
    for name, limit in (("time_limit", time_limit), ("work_limit", work_limit)):
        if limit is not None and not _is_finite_from_zero(limit):
            yield name, f"must be a finite number from 0, not {shown(limit)}"
    if time_limit is not None and work_limit is not None:
        yield "work_limit", "replaces time_limit; give only one of them"
    is_usable = isinstance(workers, numbers.Integral) and 1 <= int(workers) <= 1024
    if workers is not None and not is_usable:
        yield "workers", f"must be a whole number from 1 to 1024, not {shown(workers)}"
    if not isinstance(seed, numbers.Integral):
        yield "seed", f"must be a whole number, not {shown(seed)}"
    if method not in METHODS:
        yield "method", unknown("method", method, METHODS)
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        yield "progress", f"must be True, False or a function, not {shown(progress)}"
