"""Cross-checks many problems and counts the outcomes."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, Future, wait
from functools import partial
from pathlib import Path
from typing import Any

import attrs
from attrs import field, frozen

import aps
from verification.arguments import require_finite, require_problem, wrong
from verification.cases import Drawn, random_problems
from verification.comparison import TOLERANCE, Verdict, check_large, cross_check
from verification.corners import (
    awkward_corners,
    core_corners,
    mixed_corners,
    plant_corners,
    process_corners,
    shared_corners,
    shop_corners,
    state_corners,
)
from verification.milp.solving import Solver, cbc_version, checked_solver
from verification.plants import LargeCase
from verification.provenance import digest, versions
from verification.shrink import shrink

__all__ = ["Case", "Report", "count_corners", "random_problems", "verify"]


_MOST_SHRUNK = 3  # Shrinking is slow, so any further counterexample is saved as it is.
_POLL_SECONDS = 0.1


@frozen
class Case:
    """One problem of a run, with its verdict and the file of any counterexample."""

    name: str
    problem: aps.Problem = field(repr=False)
    verdict: Verdict
    counterexample: Path | None = None


@frozen
class Report:
    """Every case of a run, and the number of cases with each outcome."""

    cases: tuple[Case, ...] = field(repr=False)
    agreed: int
    disagreed: int
    undecided: int
    corners: Mapping[str, int]
    """This is the number of problems that have each of the features that `corners.py` names."""
    seed: int | None = None
    """This seed drew the random cases. It is None if the problems are not a list that
    `random_cases` or `random_problems` returned."""
    settings: Mapping[str, Any] = field(factory=dict, repr=False)
    """These are the other options that drew and checked the cases, and a `digest` of the cases."""
    versions: Mapping[str, str] = field(factory=dict, repr=False)
    """These are the versions of `aps`, Python and the libraries in the process of `verify`."""

    def as_json(self) -> dict[str, Any]:
        """Return the report as data for JSON, with None for an infinite cost or bound."""

        def finite(value: float) -> float | None:
            return value if abs(value) < float("inf") else None

        cases = [
            {
                "name": case.name,
                "outcome": case.verdict.outcome,
                "reasons": case.verdict.reasons,
                "counterexample": case.counterexample and str(case.counterexample),
                "opinions": {
                    answer.solver: {
                        "cost": finite(answer.cost),
                        "bound": finite(answer.bound),
                        "proved": answer.is_final,
                    }
                    for answer in case.verdict.opinions
                },
            }
            for case in self.cases
        ]
        counts = {"agreed": self.agreed, "disagreed": self.disagreed, "undecided": self.undecided}
        run = {"seed": self.seed, "settings": dict(self.settings), "versions": dict(self.versions)}
        details = {"tolerance": TOLERANCE, "corners": dict(self.corners), "cases": cases}
        return counts | run | details


def verify(
    problems: Iterable[aps.Problem | LargeCase] | Mapping[str, aps.Problem | LargeCase],
    *,
    time_limit: float = 60,
    solver: Solver = "highs",
    save_to: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: Callable[[Case], object] | None = None,
    thorough: bool = False,
) -> Report:
    """Cross-check each problem, and return the report.

    `time_limit`, `solver` and `thorough` are passed to `cross_check`. If `save_to` names a folder,
    counterexamples are saved there, and the first few small ones are shrunk. An `executor` checks
    several cases at once. `progress` is called with each case, in the order given.

    A run in which no case is decided gives a `RuntimeWarning`.
    """
    require_finite("time_limit", time_limit)
    solver = checked_solver(solver)
    if not isinstance(save_to, str | os.PathLike | None):
        raise wrong("save_to", "the path of a folder", save_to)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise wrong("executor", "a concurrent.futures.Executor", executor)
    if progress is not None and not callable(progress):
        raise wrong("progress", "a function", progress)
    named = _named(problems)
    check = partial(_check, time_limit=time_limit, solver=solver, thorough=thorough)
    futures = []
    if executor is not None:
        futures = [_submit(executor, check, *pair) for pair in enumerate(named.values())]
    cases: list[Case] = []
    shrunk = 0
    try:
        for seed, (name, given) in enumerate(named.items()):
            verdict = _verdict_of(futures[seed]) if futures else check(seed, given)
            problem = given.problem if isinstance(given, LargeCase) else given
            case = Case(name, problem, verdict)
            if verdict.outcome == "disagreed" and save_to is not None:
                if problem is given and (shrunk := shrunk + 1) <= _MOST_SHRUNK:
                    problem = shrink(problem, partial(_still_fails, check, seed))
                case = attrs.evolve(case, counterexample=_save(problem, Path(save_to)))
            cases.append(case)
            if progress is not None:
                progress(case)
    finally:
        for future in futures[len(cases) :]:
            future.cancel()
    outcomes = Counter(case.verdict.outcome for case in cases)
    if not (outcomes["agreed"] or outcomes["disagreed"]):
        cause = "no case was decided" if cases else "there was no case"
        warnings.warn(f"nothing was verified, because {cause}", RuntimeWarning, 2)
    settings = dict(problems.arguments) if isinstance(problems, Drawn) else {}
    settings |= {
        "time_limit": float(time_limit),
        "solver": solver if isinstance(solver, str) else solver.name,
        "thorough": bool(thorough),
        "digest": digest(case.problem for case in cases),
    }
    return Report(
        tuple(cases),
        outcomes["agreed"],
        outcomes["disagreed"],
        outcomes["undecided"],
        count_corners(case.problem for case in cases),
        settings.pop("seed", None),
        settings,
        versions() | ({"cbc": cbc_version()} if solver == "cbc" else {}),
    )


def _named(problems: Any) -> Mapping[str, aps.Problem | LargeCase]:
    """Return the problems by name, or raise `InputError` if one of them is not a problem."""
    if isinstance(problems, str) or not isinstance(problems, Iterable):
        raise wrong("problems", "a list or a mapping of Problems", problems)
    by_key = dict(problems if isinstance(problems, Mapping) else enumerate(problems))
    for key, given in by_key.items():
        if not isinstance(given, LargeCase):
            require_problem(given, f"problems[{key!r}]")
    if isinstance(problems, Mapping):
        return problems
    return {f"case-{index + 1}": given for index, given in by_key.items()}


def _check(
    seed: int, case: aps.Problem | LargeCase, time_limit: float, solver: Solver, thorough: bool
) -> Verdict:
    if isinstance(case, LargeCase):
        return check_large(case, time_limit, thorough=thorough, seed=seed)
    return cross_check(case, time_limit, solver, thorough=thorough, seed=seed)


def _still_fails(check: Callable[..., Verdict], seed: int, problem: aps.Problem) -> bool:
    return check(seed, problem).outcome == "disagreed"


def _submit(executor: Executor, *call: Any) -> Future[Verdict]:
    """Submit the call. If the executor refuses it, return a future that has failed."""
    try:
        return executor.submit(*call)
    except Exception as error:
        refused: Future[Verdict] = Future()
        refused.set_exception(error)
        return refused


def _verdict_of(future: Future[Verdict]) -> Verdict:
    """Wait for the verdict. A case whose worker fails is undecided."""
    while not future.done():  # On Windows, a wait with no timeout ignores Ctrl-C.
        wait([future], _POLL_SECONDS)
    try:
        return future.result()
    except Exception as error:
        failure = str(aps.Failure(error))
        return Verdict("undecided", (f"its worker failed: {failure}",), (), failure)


def count_corners(problems: Iterable[aps.Problem]) -> dict[str, int]:
    """Return how many of the problems reach each corner case."""
    counts: Counter[str] = Counter()
    for problem in problems:
        counts.update(core_corners(problem) | shop_corners(problem) | awkward_corners(problem))
        counts.update(state_corners(problem) | plant_corners(problem) | mixed_corners(problem))
        counts.update(shared_corners(problem) | process_corners(problem))
    return {corner: int(count) for corner, count in counts.items()}


def _save(problem: aps.Problem, folder: Path) -> Path:
    """Write the problem to the first free `counterexample-N.json`, and return the path."""
    folder.mkdir(parents=True, exist_ok=True)
    number = 1
    while (path := folder / f"counterexample-{number}.json").exists():
        number += 1
    aps.write(problem, path)
    return path
