"""Cross-checks many problems and counts the outcomes."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal

import attrs
from attrs import field, frozen
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import seed as seeded

import aps
from verification.corners import core_corners, shop_corners
from verification.opinions import TOLERANCE, Verdict, cross_check
from verification.shrink import shrink
from verification.strategies import problems, shop_problems

Features = Literal["core", "shop"]

_MOST_SHRUNK = 3
_BATCH = 100  # Hypothesis dwells on variations of what it has drawn, so it is restarted often


@frozen
class Case:
    name: str
    problem: aps.Problem = field(repr=False)
    verdict: Verdict
    counterexample: Path | None = None


@frozen
class Report:
    cases: tuple[Case, ...] = field(repr=False)
    agreed: int
    disagreed: int
    undecided: int
    corners: Mapping[str, int]
    """How many of the problems reach each hard corner."""

    def as_json(self) -> dict[str, Any]:
        def finite(value: float) -> float | None:
            return value if abs(value) < float("inf") else None

        cases = [
            {
                "name": case.name,
                "outcome": case.verdict.outcome,
                "reasons": case.verdict.reasons,
                "counterexample": case.counterexample and str(case.counterexample),
                "opinions": {
                    o.solver: {
                        "cost": finite(o.cost),
                        "bound": finite(o.bound),
                        "proved": o.is_final,
                    }
                    for o in case.verdict.opinions
                },
            }
            for case in self.cases
        ]
        counts = {"agreed": self.agreed, "disagreed": self.disagreed, "undecided": self.undecided}
        return {**counts, "tolerance": TOLERANCE, "corners": dict(self.corners), "cases": cases}


def random_problems(
    count: int, seed: int = 0, features: Features = "core", max_operations: int | None = None
) -> list[aps.Problem]:
    """Distinct problems; a seed repeats them in the same program and installation."""
    strategy = (
        problems(max_operations or 10) if features == "core" else shop_problems(max_operations or 5)
    )
    drawn: dict[aps.Problem, None] = {}
    batch = 0
    while len(drawn) < count:
        batch += 1

        @seeded(f"{seed}/{batch}")
        @settings(
            max_examples=_BATCH,
            phases=[Phase.generate],
            database=None,
            deadline=None,
            derandomize=False,
            suppress_health_check=list(HealthCheck),
        )
        @given(strategy)
        def collect(problem: aps.Problem) -> None:
            drawn[problem] = None

        collect()
    return list(drawn)[:count]


def verify(
    problems: Iterable[aps.Problem] | Mapping[str, aps.Problem],
    *,
    time_limit: float = 60,
    solver: str = "highs",
    save_to: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: Callable[[Case], object] | None = None,
) -> Report:
    """Cross-check each problem. With `save_to`, a folder, counterexamples are shrunk and saved."""
    named = (
        problems
        if isinstance(problems, Mapping)
        else {f"case-{n}": p for n, p in enumerate(problems, 1)}
    )
    futures = (
        [executor.submit(cross_check, p, time_limit, solver) for p in named.values()]
        if executor
        else []
    )
    cases: list[Case] = []
    saved = 0
    try:
        for index, (name, problem) in enumerate(named.items()):
            if not futures:
                verdict = cross_check(problem, time_limit, solver)
            elif (failure := futures[index].exception()) is None:
                verdict = futures[index].result()
            else:
                verdict = Verdict("undecided", (f"its worker failed: {failure!r}",), ())
            case = Case(name, problem, verdict)
            if verdict.outcome == "disagreed" and save_to is not None:
                if (saved := saved + 1) <= _MOST_SHRUNK:
                    problem = shrink(
                        problem, lambda p: cross_check(p, time_limit, solver).outcome == "disagreed"
                    )
                case = attrs.evolve(case, counterexample=_save(problem, Path(save_to)))
            cases.append(case)
            if progress is not None:
                progress(case)
    finally:
        for future in futures[len(cases) :]:
            future.cancel()
    outcomes = Counter(case.verdict.outcome for case in cases)
    return Report(
        tuple(cases),
        outcomes["agreed"],
        outcomes["disagreed"],
        outcomes["undecided"],
        count_corners(named.values()),
    )


def count_corners(problems: Iterable[aps.Problem]) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for problem in problems:
        counts.update({**core_corners(problem), **shop_corners(problem)})
    return {corner: int(count) for corner, count in counts.items()}


def _save(problem: aps.Problem, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    number = 1
    while (path := folder / f"counterexample-{number}.json").exists():
        number += 1
    aps.write(problem, path)
    return path
