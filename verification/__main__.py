"""The command `python -m verification`, which cross-checks problems or replays plants."""

from __future__ import annotations

import argparse
import json
import multiprocessing
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, get_args

import attrs

import aps
from aps._harness import (
    add_reading,
    add_scheduler,
    executor_at,
    guarded,
    positive_int,
    require_writable,
    say,
    seconds,
    write_atomically,
)
from verification.arguments import Features
from verification.provenance import listed

if TYPE_CHECKING:
    from verification.suite import Case, Report

_PRINTED_SOLVERS = ("cpsat", "auto", "milp", "enumeration")
_DRAWING_OPTIONS = ("features", "max_operations")
_CHECKING_OPTIONS = ("quick", "time_limit", "solver")
_RUNNING_OPTIONS = ("cases", "seed", "jobs", "scheduler", "report", "save_to")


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
        choices=get_args(Features),
        default="all",
        help="the paper's problem, shop floors, awkward times, tight pins, shops under way, "
        "materials and resources, those with awkward times, orders that compete for stock, skills "
        "and operators, maximum waits, tanks, ovens, several of these four, all the above mixed "
        "with forked routings, outside steps, minimum and shared lots, priorities and further "
        "costs, or (the default) a share of most kinds, and some large plants",
    )
    add(
        "--replays",
        type=positive_int,
        metavar="N",
        help="instead of cases, simulate several days of N plants, whose seeds count up from "
        "--seed",
    )
    add("--quick", action="store_true", help="neither pad the cases nor run each stage alone")
    add("--strict", action="store_true", help="exit with 1 if any case is undecided")
    add("--jobs", type=positive_int, default=1, metavar="N", help="processes (default: 1)")
    add(
        "--max-operations",
        type=positive_int,
        metavar="N",
        help="default: 10 for core problems, 6 for mixed ones and process plants, 5 for the others",
    )
    add(
        "--time-limit",
        type=seconds,
        default=60.0,
        metavar="S",
        help="for each solver and case (default: 60)",
    )
    add("--solver", choices=["highs", "cbc"], default="highs")
    add("--report", type=Path, metavar="FILE", help="write the outcomes, seed and versions as JSON")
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


def _warn_of_unused(args: argparse.Namespace, circumstance: str, *options: str) -> None:
    """Warn of each of the options that was given, because it has no effect on this run."""
    parser = _parser()
    for option in options:
        if getattr(args, option) != parser.get_default(option):
            say("warning", f"--{option.replace('_', '-')} has no effect {circumstance}")


def _replay(args: argparse.Namespace) -> int:
    from verification.replay.command import replay_plants

    if args.problems or args.cases or args.report or args.write_model:
        raise aps.InputError("--replays takes no PROBLEM, --cases, --report or --write-model")
    _warn_of_unused(args, "with --replays", *_DRAWING_OPTIONS, *_CHECKING_OPTIONS)
    with _executor(args) as executor:
        seeds = range(args.seed, args.seed + args.replays)
        return 1 if replay_plants(seeds, executor, args.save_to) else 0


def _run(args: argparse.Namespace) -> int:
    if args.replays:
        return _replay(args)
    if missing := [name for name in ("pulp", "highspy", "hypothesis") if find_spec(name) is None]:
        raise aps.InputError(f'{", ".join(missing)} not installed: pip install ".[verification]"')
    from verification.cases import Drawn, random_cases
    from verification.milp.model import Milp, covers
    from verification.suite import verify

    problems = {
        path: aps.read(path, args.format, encoding=args.encoding, mapping=args.map)
        for path in args.problems
    }
    for path in filter(None, (args.report, args.write_model)):
        require_writable(path)
    if args.write_model:
        if len(problems) != 1 or not covers(problem := problems[args.problems[0]]):
            raise aps.InputError("--write-model takes one problem, that the MILP covers")
        if args.strict:
            raise aps.InputError("--write-model checks nothing, so it cannot be --strict")
        unused = (*_DRAWING_OPTIONS, *_CHECKING_OPTIONS, *_RUNNING_OPTIONS)
        _warn_of_unused(args, "with --write-model", *unused)
        Milp(problem).write(args.write_model)
        return 0
    generated = random_cases(
        args.cases or (0 if problems else 100), args.seed, args.features, args.max_operations
    )
    if not generated:
        _warn_of_unused(args, "on files without --cases", "seed", *_DRAWING_OPTIONS)
    drawn = {f"case-{number}": case for number, case in enumerate(generated, 1)}
    files = {f"./{path}" if path in drawn else path: problem for path, problem in problems.items()}
    cases = {**files, **drawn}
    counts: Counter[str] = Counter()

    def show_progress(case: Case) -> None:
        counts[case.verdict.outcome] += 1
        line = f"{counts.total()}/{len(cases)}: " + ", ".join(f"{n} {k}" for k, n in counts.items())
        if sys.stderr.isatty():
            end = "\n" if counts.total() == len(cases) else ""
            print(f"\r{line}", end=end, file=sys.stderr, flush=True)
        elif counts.total() % max(1, len(cases) // 20) == 0:
            print(line, file=sys.stderr, flush=True)

    with _executor(args) as executor:
        report = verify(
            cases,
            time_limit=args.time_limit,
            solver=args.solver,
            save_to=args.save_to,
            executor=executor,
            progress=show_progress,
            thorough=not args.quick,
        )
    if generated and isinstance(generated, Drawn):
        settings = {**generated.arguments, **report.settings}
        report = attrs.evolve(report, seed=settings.pop("seed"), settings=settings)
    if args.report:
        write_atomically(args.report, (json.dumps(report.as_json(), indent=1) + "\n").encode())
    _print_report(report, set(files))
    failures = (case.verdict.worker_failure for case in report.cases)
    lost = Counter(failure for failure in failures if failure is not None)
    for failure, count in lost.items():
        say("error", f"{count} of the cases not checked: {failure}")
    is_too_weak = args.strict and report.undecided
    if is_too_weak:
        say("error", f"{report.undecided} of the cases undecided, which --strict does not allow")
    return 1 if report.disagreed or lost or is_too_weak else 0


def _executor(args: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    if args.jobs == 1:
        return executor_at(args.scheduler)
    if args.scheduler:
        raise aps.InputError("--jobs cannot be combined with --scheduler")
    return ProcessPoolExecutor(args.jobs, multiprocessing.get_context("spawn"))


def _print_report(report: Report, files: set[str]) -> None:
    """Print each case that is a user's file or was not agreed, and then the run and its totals."""
    for case in report.cases:
        if case.verdict.opinions and (case.verdict.outcome != "agreed" or case.name in files):
            costs = ", ".join(
                f"{answer.solver} {answer.cost:.10g}"
                for answer in case.verdict.opinions
                if answer.solver in _PRINTED_SOLVERS
            )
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
    print(f"Run: {listed({'seed': report.seed, **report.settings})}")
    print(f"Versions: {listed(report.versions)}")
    print(f"{report.agreed} agreed, {report.disagreed} disagreed, {report.undecided} undecided")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    code = 1

    def command() -> int:
        nonlocal code
        code = _run(_parser().parse_args(argv))
        return code

    # `guarded` returns 0 if the reader of the output leaves, but that must not pass a run that has
    # failed or was cut short.
    return guarded(command) or code


if __name__ == "__main__":
    sys.exit(main())
