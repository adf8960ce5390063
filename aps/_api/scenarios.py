"""Solves many problems at once, on this machine or on any `concurrent.futures.Executor`."""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import attrs

from aps._api.arguments import require_problem
from aps._api.result import Result
from aps._api.run import Call, Method
from aps._api.solve import solve, solved
from aps._model.errors import InputError
from aps._model.problem import Problem
from aps._model.result import Failure

_POLL_SECONDS = 0.1


def solve_many(
    problems: Iterable[Problem],
    time_limit: float | None = None,
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    seed: int | Sequence[int] = 0,
    method: Method = "auto",
    work_limit: float | None = None,
) -> list[Result | Failure]:
    """Solve several problems side by side, such as the scenarios of one plant.

    Ctrl-C returns the results that are done. Without an `executor`, the solves that are running
    also return their best plans so far.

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

    Returns:
        A `Result` for each problem, in the sequence given, or a `Failure` for one that failed.

    Raises:
        InputError: An option is wrong. A problem that is wrong gives a `Failure` instead.
    """
    problems = list(problems)
    seeds = list(seed) if isinstance(seed, Iterable) else [seed] * len(problems)
    if len(seeds) != len(problems):
        raise InputError(f"seed: {len(seeds)} seeds for {len(problems)} problems")
    calls = [Call.checked(time_limit, workers, seed, method, False, work_limit) for seed in seeds]
    if not calls:
        return []
    if executor is not None:
        task = partial(
            solve, time_limit=time_limit, workers=workers or 1, method=method, work_limit=work_limit
        )
        futures = [
            _submit(executor, task, problem, seed=seed)
            for problem, seed in zip(problems, seeds, strict=True)
        ]
        return _gather(futures, None)
    # Threads are enough: CP-SAT and the compiled search both release the GIL.
    at_once, cancel = min(calls[0].workers, len(calls)), threading.Event()
    shared = [attrs.evolve(call, workers=call.workers // at_once, cancel=cancel) for call in calls]
    with ThreadPoolExecutor(at_once) as local:
        futures = [local.submit(_solve_here, *pair) for pair in zip(problems, shared, strict=True)]
        return _gather(futures, cancel)


def _solve_here(problem: Problem, call: Call) -> Result:
    """Return the problem's result without its evaluated plan, which many results would keep in
    memory for nothing."""
    return attrs.evolve(solved(call.within(call.limit), require_problem(problem)))


def _submit(
    executor: Executor, task: Callable[..., Result], *args: Any, **kwargs: Any
) -> Future[Result]:
    try:
        return executor.submit(task, *args, **kwargs)
    except Exception as error:  # A broken pool must not lose the results that it already has.
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed


def _gather(
    futures: list[Future[Result]], cancel: threading.Event | None
) -> list[Result | Failure]:
    """Wait for the outcomes. After Ctrl-C, wait only for the solves that `cancel` can stop."""
    try:
        return [_outcome(future) for future in futures]
    except KeyboardInterrupt as interrupt:
        for future in futures:
            future.cancel()
        if cancel is not None:
            cancel.set()
        return [
            Failure(interrupt)
            if future.cancelled() or not (cancel or future.done())
            else _outcome(future)
            for future in futures
        ]


def _outcome(future: Future[Result]) -> Result | Failure:
    while not future.done():  # On Windows, a wait with no timeout ignores Ctrl-C.
        wait([future], _POLL_SECONDS)
    try:
        return future.result()
    except Exception as error:
        return Failure(error)
