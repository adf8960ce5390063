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


def _solved(problem: aps.Problem, limit: float) -> tuple[aps.Result, float]:
    """Return the result, and the seconds of its timing step, which the engine logs."""
    logger, taken = logging.getLogger("aps"), []

    def note(record: logging.LogRecord) -> bool:
        taken.append(getattr(record, "timing_seconds", 0.0))
        return record.levelno > logging.DEBUG

    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addFilter(note)
    try:
        return aps.solve(problem, limit), sum(taken)
    finally:
        logger.removeFilter(note)
        logger.setLevel(level)


def _run(args: argparse.Namespace) -> int:
    problems = {path.stem: aps.read(path) for path in args.files} or {
        f"{kind}-{size}": aps.generate(size, kind, HELD_OUT_SEEDS[0])
        for size in args.operations
        for kind in ("jit", "crew")
    }
    preload()
    aps.warm_up()
    print("| Plant | Timing | Mean flow time, h | Most open orders | Cost | Step, s | Solve, s |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, problem in problems.items():
        for timing in ("early", "late"):
            result, step = _solved(attrs.evolve(problem, timing=timing), args.time_limit)
            spans = _open_spans(result)
            flow = fmean(end - start for start, end in spans) if spans else 0
            figures = f"{flow:.0f} | {_most_open(spans)} | {result.cost.total:,.0f} | {step:.2f}"
            print(f"| {name} | {timing} | {figures} | {result.seconds:.1f} |", flush=True)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.timing", description=__doc__)
    add = parser.add_argument
    add("files", type=Path, nargs="*", metavar="FILE", help="default: generated plants")
    add("--operations", type=positive_int, nargs="+", default=[200, 1000, 5000], metavar="N")
    add("--time-limit", type=seconds, default=10, metavar="S", help="default: 10")
    return guarded(lambda: _run(parser.parse_args(argv)))


if __name__ == "__main__":
    sys.exit(main())
