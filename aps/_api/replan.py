"""`replan`."""

from datetime import date

import attrs

from aps._api.result import Result
from aps._api.run import Listener, Method, Run
from aps._api.solve import as_plan, guide_from, require_problem
from aps._api.started_work import StartedWork, hour_now
from aps._engine.interface import Request
from aps._model.numbers import Number
from aps._model.plan import Operation, Plan, key_of
from aps._model.problem import Problem
from aps._model.result import Move


def replan(
    problem: Problem,
    previous_plan: Plan | Result,
    now: Number | date | str,
    time_limit: float | None = None,
    *,
    workers: int | None = None,
    seed: int = 0,
    method: Method = "auto",
    progress: bool | Listener | None = False,
    work_limit: float | None = None,
) -> Result:
    """Plan today's `problem` again from `now`, an hour or a date and time.

    What started before `now` stays, and nothing else starts before it. Work moves only for a
    gain, and `result.moved` lists what did. The status and bound hold under these rules. The
    other arguments are those of `solve`.
    """
    run = Run.checked(time_limit, workers, seed, method, progress, work_limit)
    hour = hour_now(require_problem(problem), now)
    previous = guide_from(problem, as_plan(previous_plan, "previous_plan"))
    work = StartedWork(problem, previous, hour)
    result = run.result(
        problem, Request(guide=previous, anchor=previous, started=work.started, now=hour)
    )
    return attrs.evolve(with_moves(result, previous), warnings=(*work.warnings, *result.warnings))


def with_moves(result: Result, previous: tuple[Operation, ...]) -> Result:
    before = {key_of(operation): operation for operation in previous}
    pairs = ((before.get(key_of(after), after), after) for after in result.plan.operations)
    moved = tuple(Move(a, b) for a, b in pairs if (a.machine, a.start) != (b.machine, b.start))
    return attrs.evolve(result, moved=moved)
