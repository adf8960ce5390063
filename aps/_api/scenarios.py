"""Many solves at once, on any `concurrent.futures.Executor`."""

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
    """Solve each problem; the results come in input order, with a `Failure` for any that fails.

    The limits are for each solve. `seed` is one for all, or one for each problem. Without an
    `executor`, the solves share `workers` cores (all, by default) of this machine; with one, each
    solve takes `workers` cores (1, by default) wherever it runs. Ctrl-C keeps what is done.
    """
    problems = list(problems)
    seeds = list(seed) if isinstance(seed, Iterable) else [seed] * len(problems)
    if len(seeds) != len(problems):
        raise InputError(f"seed: {len(seeds)} seeds for {len(problems)} problems")
    runs = [Call.checked(time_limit, workers, each, method, False, work_limit) for each in seeds]
    if not runs:
        return []
    if executor is not None:
        task = partial(
            solve, time_limit=time_limit, workers=workers or 1, method=method, work_limit=work_limit
        )
        futures = [
            _submit(executor, task, p, seed=each) for p, each in zip(problems, seeds, strict=True)
        ]
        return _gather(futures, None)
    # Threads are enough: CP-SAT and the compiled search both release the GIL.
    at_once, cancel = min(runs[0].workers, len(runs)), threading.Event()
    shared = [attrs.evolve(run, workers=run.workers // at_once, cancel=cancel) for run in runs]
    with ThreadPoolExecutor(at_once) as local:
        futures = [local.submit(_solve_here, *pair) for pair in zip(problems, shared, strict=True)]
        return _gather(futures, cancel)


def _solve_here(problem: Problem, run: Call) -> Result:
    """Return the problem's result without its evaluated plan, which many results would keep in
    memory for nothing."""
    return attrs.evolve(solved(run.within(run.limit), require_problem(problem)))


def _submit(
    executor: Executor, task: Callable[..., Result], *args: Any, **kwargs: Any
) -> Future[Result]:
    try:
        return executor.submit(task, *args, **kwargs)
    except Exception as error:  # a broken pool must not lose the results that it already has
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed


def _gather(
    futures: list[Future[Result]], cancel: threading.Event | None
) -> list[Result | Failure]:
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
    while not future.done():  # on Windows, a wait with no timeout ignores Ctrl-C
        wait([future], _POLL_SECONDS)
    try:
        return future.result()
    except Exception as error:
        return Failure(error)
