"""Measures how soon a cancelled solve returns, and what streaming its plans takes from the search.

python -m bench.steering
"""

from __future__ import annotations

import argparse
import sys
import threading
import time
from collections.abc import Sequence

import aps
from aps._harness import guarded, positive_int, preload, seconds
from bench.suites import HELD_OUT_SEEDS

_CANCEL_AT = (0.2, 0.35, 0.5)
"""A solve is cancelled after each of these shares of its limit."""


def _seconds_to_cancel(problem: aps.Problem, limit: float, after: float) -> float:
    cancel, began = threading.Event(), time.monotonic()
    threading.Timer(after, cancel.set).start()
    aps.solve(problem, limit, cancel=cancel)
    return max(0.0, time.monotonic() - began - after)


def _streaming(problem: aps.Problem, limit: float) -> tuple[int, float]:
    """Return the number of streamed plans, and the share of the time that streaming them takes.

    Streaming runs on the calling thread, so its time is the processor time that this thread uses
    beyond that of a plain solve. At worst, all the workers wait meanwhile.
    """
    plans: list[float] = []
    began = time.thread_time()
    aps.solve(problem, limit)
    between = time.thread_time()
    result = aps.solve(problem, limit, on_plan=lambda plan: plans.append(plan.cost.total))
    added = (time.thread_time() - between) - (between - began)
    return len(plans), max(0.0, added) / result.seconds


def _run(args: argparse.Namespace) -> int:
    preload()
    aps.warm_up()
    print("| Plant | Slowest return after `cancel`, s | Plans streamed | Time for streaming |")
    print("|---|--:|--:|--:|")
    for size in args.operations:
        for kind in ("tight", "crew"):
            problem, limit = aps.generate(size, kind, HELD_OUT_SEEDS[0]), args.time_limit
            delay = max(_seconds_to_cancel(problem, limit, share * limit) for share in _CANCEL_AT)
            count, share = _streaming(problem, limit)
            print(f"| {kind}-{size} | {delay:.2f} | {count} | {share:.1%} |", flush=True)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.steering", description=__doc__)
    add = parser.add_argument
    add("--operations", type=positive_int, nargs="+", default=[1000, 5000, 20_000], metavar="N")
    add("--time-limit", type=seconds, default=20, metavar="S", help="default: 20")
    return guarded(lambda: _run(parser.parse_args(argv)))


if __name__ == "__main__":
    sys.exit(main())
