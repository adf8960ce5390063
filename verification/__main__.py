"""python -m verification: cross-checks random problems, or the user's."""

from __future__ import annotations

import argparse
import json
import sys
from collections import Counter
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import aps
from aps._cli.arguments import add_reading, add_scheduler, positive_int, seconds
from aps._cli.exits import guarded
from aps._cluster import executor_at
from aps._formats.files import require_writable, write_atomically

if TYPE_CHECKING:
    from verification.suite import Case, Report


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m verification",
        description="Cross-check aps against the paper's MILP and against enumeration.",
    )
    add = parser.add_argument
    add("problems", nargs="*", metavar="PROBLEM", help="your own files; without any, random cases")
    add(
        "--cases",
        type=positive_int,
        metavar="N",
        help="random cases (default: 100, or none beside files)",
    )
    add("--seed", type=int, default=0, metavar="N")
    add(
        "--features",
        choices=["core", "shop"],
        default="core",
        help="shop mixes in the shop-floor features",
    )
    add(
        "--max-operations",
        type=positive_int,
        metavar="N",
        help="default: 10, or 5 with shop features",
    )
    add(
        "--time-limit",
        type=seconds,
        default=60.0,
        metavar="S",
        help="for each solver and case (default: 60)",
    )
    add("--solver", choices=["highs", "cbc"], default="highs")
    add("--report", type=Path, metavar="FILE", help="write every outcome as JSON")
    add(
        "--save-to",
        type=Path,
        default=Path(),
        metavar="FOLDER",
        help="where counterexamples go (default: here)",
    )
    add(
        "--write-model",
        type=Path,
        metavar="FILE",
        help="write one PROBLEM's MILP as .lp or .mps, and stop",
    )
    add_reading(parser)
    add_scheduler(parser)
    return parser


def _run(args: argparse.Namespace) -> int:
    if missing := [name for name in ("pulp", "highspy", "hypothesis") if find_spec(name) is None]:
        raise aps.InputError(f'{", ".join(missing)} not installed: pip install ".[verification]"')
    from verification.milp.model import Milp, covers
    from verification.suite import random_problems, verify

    problems = {path: aps.read(path, args.format, encoding=args.encoding) for path in args.problems}
    for path in filter(None, (args.report, args.write_model)):
        require_writable(path)
    if args.write_model:
        if len(problems) != 1 or not covers(problem := problems[args.problems[0]]):
            raise aps.InputError("--write-model takes one problem, without calendars or down time")
        Milp(problem).write(args.write_model)
        return 0
    drawn = random_problems(
        args.cases or (0 if problems else 100), args.seed, args.features, args.max_operations
    )
    problems |= {f"case-{number}": problem for number, problem in enumerate(drawn, 1)}
    counts: Counter[str] = Counter()

    def show(case: Case) -> None:
        counts[case.verdict.outcome] += 1
        line = f"{counts.total()}/{len(problems)}: " + ", ".join(
            f"{n} {k}" for k, n in counts.items()
        )
        if sys.stderr.isatty():
            print(
                f"\r{line}",
                end="\n" * (counts.total() == len(problems)),
                file=sys.stderr,
                flush=True,
            )
        elif counts.total() % max(1, len(problems) // 20) == 0:
            print(line, file=sys.stderr, flush=True)

    with executor_at(args.scheduler) as executor:
        report = verify(
            problems,
            time_limit=args.time_limit,
            solver=args.solver,
            save_to=args.save_to,
            executor=executor,
            progress=show,
        )
    _print(report, set(args.problems))
    if args.report:
        write_atomically(args.report, (json.dumps(report.as_json(), indent=1) + "\n").encode())
    return 1 if report.disagreed else 0


def _print(report: Report, files: set[str]) -> None:
    for case in report.cases:
        if case.verdict.outcome != "agreed" or case.name in files:
            costs = ", ".join(f"{o.solver} {o.cost:.10g}" for o in case.verdict.opinions)
            print(
                f"{case.name}: {case.verdict.outcome} ({costs})", *case.verdict.reasons, sep="\n  "
            )
        if case.counterexample:
            print(f"  saved as {case.counterexample}")
    if len(report.cases) > len(files):
        print("Corners reached")
        for corner, count in report.corners.items():
            if count:
                print(f"  {count / len(report.cases):4.0%}  {corner}")
    print(f"{report.agreed} agreed, {report.disagreed} disagreed, {report.undecided} undecided")


def main(argv: Sequence[str] | None = None) -> int:
    return guarded(lambda: _run(_parser().parse_args(argv)))


if __name__ == "__main__":
    sys.exit(main())
