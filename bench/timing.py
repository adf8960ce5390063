"""Compares early with late timing: the orders' flow times, the cost, and the seconds of the step.

python -m bench.timing [FILE ...]
"""

from __future__ import annotations

import argparse
import logging
import sys
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from statistics import fmean

import attrs

import aps
from aps._harness import guarded, positive_int, preload, seconds
from bench.suites import HELD_OUT_SEEDS


def _open_spans(result: aps.Result) -> list[tuple[float, float]]:
    """Return the hours of each order's first operation on a machine and of its completion."""
    first: dict[str, float] = {}
    for op in result.plan.operations:
        if op.machine is not None:
            first[op.order] = min(float(op.start), first.get(op.order, float(op.start)))
    return [(first[order.name], order.completion) for order in result.orders if order.name in first]


def _most_open(spans: list[tuple[float, float]]) -> int:
    events = sorted(event for start, end in spans for event in ((start, 1), (end, -1)))
    return max(accumulate(change for _, change in events), default=0)


def _solved(problem: aps.Problem, args: argparse.Namespace, seed: int) -> tuple[aps.Result, float]:
    """Return the result, and the seconds of its timing step, which the engine logs."""
    logger, taken = logging.getLogger("aps"), []

    def note(record: logging.LogRecord) -> bool:
        taken.append(getattr(record, "timing_seconds", 0.0))
        return record.levelno > logging.DEBUG

    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addFilter(note)
    try:
        if args.work_limit is None:
            return aps.solve(problem, args.time_limit, seed=seed), sum(taken)
        return aps.solve(problem, work_limit=args.work_limit, seed=seed), sum(taken)
    finally:
        logger.removeFilter(note)
        logger.setLevel(level)


def _figures(problem: aps.Problem, args: argparse.Namespace, seed: int) -> list[float]:
    """Return the figures of one solve, in the order of the table's columns."""
    result, step = _solved(problem, args, seed)
    spans = _open_spans(result)
    flow = fmean(end - start for start, end in spans) if spans else 0
    return [flow, _most_open(spans), result.cost.total, step, result.seconds]


def _run(args: argparse.Namespace) -> int:
    problems = {path.stem: aps.read(path) for path in args.files} or {
        f"{kind}-{size}": aps.generate(size, kind, HELD_OUT_SEEDS[0])
        for size in args.operations
        for kind in ("tight", "jit", "lean", "crew")
    }
    preload()
    aps.warm_up()
    print("| Plant | Timing | Mean flow time, h | Most open orders | Cost | Step, s | Solve, s |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, problem in problems.items():
        for timing in ("early", "late"):
            timed = attrs.evolve(problem, timing=timing)
            runs = [_figures(timed, args, seed) for seed in range(args.seeds)]
            flow, most_open, cost, step, solve = map(fmean, zip(*runs, strict=True))
            figures = f"{flow:.0f} | {most_open:.0f} | {cost:,.0f} | {step:.2f} | {solve:.1f}"
            print(f"| {name} | {timing} | {figures} |", flush=True)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.timing", description=__doc__)
    add = parser.add_argument
    add("files", type=Path, nargs="*", metavar="FILE", help="default: generated plants")
    add("--operations", type=positive_int, nargs="+", default=[200, 1000, 5000], metavar="N")
    add("--time-limit", type=seconds, default=10, metavar="S", help="default: 10")
    add("--work-limit", type=seconds, metavar="W", help="in place of the time limit")
    add("--seeds", type=positive_int, default=1, metavar="N", help="give the mean of so many runs")
    return guarded(lambda: _run(parser.parse_args(argv)))


if __name__ == "__main__":
    sys.exit(main())
