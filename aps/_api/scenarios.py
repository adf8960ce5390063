"""Solves many problems at once, on this machine or on any `concurrent.futures.Executor`."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from datetime import date
from typing import Any, NamedTuple

import attrs

from aps._api.arguments import argument_error, hours_of, require_plan, require_problem
from aps._api.daemon_pool import DaemonPool
from aps._api.replan import replanned
from aps._api.result import Result
from aps._api.run import Call, Method
from aps._api.solve import solved
from aps._engine.clock import Event, Stopping
from aps._model.errors import shown
from aps._model.numbers import Number
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.result import Failure

_POLL_SECONDS = 0.05


class _StartingPoint(NamedTuple):
    """The arguments from which every scenario starts, as `replan` takes them."""

    previous_plan: Plan | None
    now: Any
    freeze: Any


def solve_many(
    problems: Iterable[Problem],
    time_limit: float | None = None,
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    seed: int | Sequence[int] = 0,
    method: Method = "auto",
    work_limit: float | None = None,
    previous_plan: Plan | Result | None = None,
    now: Number | date | str | None = None,
    freeze: Number | str = 0,
    gap: float | None = None,
    patience: float | None = None,
    cancel: Event | None = None,
) -> list[Result | Failure]:
    """Solve several problems side by side, such as the scenarios of one plant.

    After `cancel` or Ctrl-C, the solves that are running in this process return their best plans so
    far. Any other solve that is not done gives a `Failure`.

    Args:
        problems: The problems to solve.
        time_limit: The seconds that each solve may take, 30 by default.
        executor: Where the solves run, such as a process pool or a Dask client's executor. By
            default they run in threads of this process.
        workers: Without an `executor`, the number of cores that all the solves share, which is all
            of them by default. With one, the number that each solve takes, which is 1 by default.
        seed: One whole number for all the problems, or a sequence with one for each.
        method: "auto" combines all the searches. "cpsat" uses only the CP-SAT solver.
        work_limit: A limit on each solve's counted work, in units of roughly a second, in place of
            `time_limit`. It makes the results reproducible.
        previous_plan: The plan that the shop is following. Every scenario then goes on from it, as
            in `replan`, so that none can change what has already happened.
        now: The moment from which to plan, in place of each problem's own `now`.
        freeze: The hours after `now` in which the `previous_plan` is frozen, as in `replan`.
        gap: Each solve ends when its result's `gap` is at most this share, such as 0.05 for 5%.
        patience: Each solve ends after so many seconds without a cheaper plan.
        cancel: A `threading.Event` that ends the whole call once it is set.

    Returns:
        A `Result` for each problem, in the sequence given, or a `Failure` for one that failed.

    Raises:
        InputError: An option is wrong. A problem that is wrong gives a `Failure` instead.
    """
    if not isinstance(problems, Iterable) or isinstance(problems, Mapping):
        raise argument_error("problems", f"must be a list of problems, not {shown(problems)}")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise argument_error("executor", f"must be an Executor, not {shown(executor)}")
    problems = list(problems)
    seeds = list(seed) if isinstance(seed, Iterable) else [seed] * len(problems)
    if len(seeds) != len(problems):
        raise argument_error("seed", f"{len(seeds)} seeds for {len(problems)} problems")
    stopping = Stopping(gap, patience, cancel)
    calls = [
        Call.checked(time_limit, workers, s, method, False, work_limit, stopping) for s in seeds
    ]
    origin = _starting_point(previous_plan, now, freeze)
    if not calls:
        return []
    cores = workers or 1
    if executor is None:  # Threads are enough: CP-SAT and the compiled search release the GIL.
        at_once = min(calls[0].workers, len(calls))
        executor, cores = DaemonPool(at_once), calls[0].workers // at_once
    # An event cannot be sent to another process.
    stop = threading.Event() if isinstance(executor, DaemonPool | ThreadPoolExecutor) else None
    stopping = stopping._replace(cancel=stop)
    calls = [attrs.evolve(call, workers=cores, stopping=stopping) for call in calls]
    futures = [
        _submit(executor, _scenario, problem, call, origin)
        for problem, call in zip(problems, calls, strict=True)
    ]
    return _gather(futures, cancel, stop)


def _starting_point(previous_plan: Any, now: Any, freeze: Any) -> _StartingPoint:
    if hours_of("freeze", freeze) and previous_plan is None:
        raise argument_error("freeze", "needs a previous plan, since it freezes that plan")
    plan = None if previous_plan is None else require_plan(previous_plan, "previous_plan")
    return _StartingPoint(plan, now, freeze)


def _scenario(problem: Problem, call: Call, origin: _StartingPoint) -> Result:
    """Return the problem's result without its evaluated plan, which many results would keep in
    memory for nothing."""
    call, problem = call.restarted(), require_problem(problem)
    if origin.previous_plan is not None:
        return attrs.evolve(
            replanned(call, problem, origin.previous_plan, origin.now, origin.freeze)
        )
    problem = problem if origin.now is None else attrs.evolve(problem, now=origin.now)
    return attrs.evolve(solved(call, problem))


def _submit(executor: Executor, task: Callable[..., Result], *args: Any) -> Future[Result]:
    try:
        return executor.submit(task, *args)
    except Exception as error:  # A broken pool must not lose the results that it already has.
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed


def _gather(
    futures: list[Future[Result]], cancel: Event | None, stop: threading.Event | None
) -> list[Result | Failure]:
    """Wait for the outcomes. After `cancel` or Ctrl-C, wait only for the solves that the event
    `stop` can end."""
    cause: BaseException = CancelledError("the call was cancelled before this solve had a plan")
    try:
        if all(_is_done(future, cancel) for future in futures):
            return [*map(_outcome, futures)]
    except KeyboardInterrupt as interrupt:
        cause = interrupt
    for future in futures:
        future.cancel()
    if stop is not None:
        stop.set()
    return [
        Failure(cause) if future.cancelled() or not (stop or future.done()) else _outcome(future)
        for future in futures
    ]


def _is_done(future: Future[Result], cancel: Event | None = None) -> bool:
    """Wait until the future is done or `cancel` is set, and return whether it is done."""
    while not future.done() and not (cancel is not None and cancel.is_set()):
        wait([future], _POLL_SECONDS)  # On Windows, a wait with no timeout ignores Ctrl-C.
    return future.done()


def _outcome(future: Future[Result]) -> Result | Failure:
    _is_done(future)
    try:
        return future.result()
    except Exception as error:
        return Failure(error)
