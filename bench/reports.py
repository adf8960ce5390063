"""Measures how long a large shop's reports take to write, and its page to open.

python -m bench.reports [PROBLEM]
"""

from __future__ import annotations

import argparse
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import aps
from aps._harness import guarded, positive_int, seconds
from bench.suites import HELD_OUT_SEEDS

_RUNS = 3
_AWAIT_FIRST_FRAME = (
    "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
)
QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


def chromium() -> str | None:
    """Return the path of a Chromium program, if there is one."""
    return (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )


def _median_seconds(action: Callable[[], object]) -> str:
    taken = []
    for _ in range(_RUNS):
        began = time.perf_counter()
        action()
        taken.append(time.perf_counter() - began)
    return f"{statistics.median(taken):.1f}"


def _seconds_to_open(path: Path) -> str:
    """Return the seconds until the page's first frame, or "" without Playwright and Chromium."""
    if not (find_spec("playwright") and chromium()):
        return ""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium(), args=QUIET_CHROMIUM)

        def open_page() -> None:
            page = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True)
            page.goto(path.as_uri())
            page.evaluate(_AWAIT_FIRST_FRAME)
            page.close()

        return _median_seconds(open_page)


def _lines(problems: dict[str, aps.Problem], limit: float) -> Iterator[str]:
    yield "| Shop | Late orders | Page, s | Workbook, s | The page opens, s |"
    yield "|---|--:|--:|--:|--:|"
    for name, problem in problems.items():
        result = aps.solve(problem, limit)
        with tempfile.TemporaryDirectory() as folder:
            files = Path(folder, "plan.html"), Path(folder, "plan.xlsx")
            taken = [_median_seconds(partial(aps.write, result, file)) for file in files]
            late = sum(done.tardy_days > 0 for done in result.orders)
            yield f"| {name} | {late:,} | {' | '.join(taken)} | {_seconds_to_open(files[0])} |"


def _run(args: argparse.Namespace) -> int:
    size, seed = args.operations, HELD_OUT_SEEDS[0]
    if args.problem:
        problems = {Path(args.problem).stem: aps.read(args.problem)}
    else:
        problems = {
            f"busy-{size}": aps.generate(size, "busy", seed),
            f"crew-{size}": aps.generate(size, "crew", seed),
        }
    for line in _lines(problems, args.time_limit):
        print(line, flush=True)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.reports", description=__doc__)
    add = parser.add_argument
    add("problem", nargs="?", metavar="PROBLEM", help="default: two generated shops")
    add("--operations", type=positive_int, default=20_000, metavar="N", help="default: 20000")
    add("--time-limit", type=seconds, default=0, metavar="S", help="default: 0, the first plan")
    return guarded(lambda: _run(parser.parse_args(argv)))


if __name__ == "__main__":
    sys.exit(main())
