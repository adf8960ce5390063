"""Measures process plants, for which no best costs are published, against yardsticks of their own.

python -m bench.process oven
python -m bench.process plants [FILE ...]
python -m bench.process ample [FILE ...]
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import attrs

import aps
from aps._harness import guarded, positive_int, process, seconds
from bench.suites import HELD_OUT_SEEDS
from bench.trial import Trial, run_trial

_OVEN_LOTS = 600
_LONG_WAIT = 10_000
"""No plan comes near a wait of so many hours."""


def oven_optimum(problem: aps.Problem) -> float:
    """Return the least makespan of one oven with lots of one size. Each family fills its loads from
    its longest lot down."""
    (oven,), items = problem.machines, {item.name: item for item in problem.items}
    (volume,) = {order.quantity * items[order.item].size for order in problem.orders}
    hours = defaultdict(list)
    for order in problem.orders:
        hours[items[order.item].family].append(float(items[order.item].hours[oven.name]))
    lots_a_load = int((oven.capacity or volume) // volume)
    return sum(sum(sorted(times, reverse=True)[::lots_a_load]) for times in hours.values())


def with_limits(problem: aps.Problem, *, is_ample: bool) -> aps.Problem:
    """Return the plant with so many tanks and such long waits that neither matters, or else with no
    tanks and no limits on waits.

    The ample tanks are one fewer than the orders, since the engine would ignore a tank for each.
    """
    tanks = {name for item in problem.items for name in item.occupies}

    def limit(work: aps.Item | aps.Step) -> int | None:
        return _LONG_WAIT if is_ample and work.max_wait is not None else None

    items = [
        attrs.evolve(
            item,
            max_wait=limit(item),
            occupies=item.occupies if is_ample else {},
            steps=[attrs.evolve(step, max_wait=limit(step)) for step in item.steps],
        )
        for item in problem.items
    ]
    resources = [
        attrs.evolve(each, count=max(each.count, len(problem.orders) - 1))
        if each.name in tanks
        else each
        for each in problem.resources
    ]
    return attrs.evolve(problem, items=items, resources=resources)


def _trials(problem: aps.Problem, time_limit: float, seeds: int) -> list[Trial]:
    """Solve a problem at each seed, in processes of their own, and check the plans."""
    with tempfile.TemporaryDirectory() as folder:
        aps.write(problem, path := Path(folder, "problem.json"))
        trials = [run_trial(path, "aps", time_limit, seed=seed) for seed in range(seeds)]
    if failed := next((trial for trial in trials if trial.cost is None), None):
        raise aps.InputError(f"a run gave no valid plan: {failed.note}")
    return trials


def _cost(trials: list[Trial]) -> float:
    return fmean(trial.cost or 0 for trial in trials)


def _against(cost: float, yardstick: float) -> str:
    excess = f"{cost / yardstick - 1:+.1%}" if yardstick else ""
    return f"{cost:,.0f} | {yardstick:,.0f} | {excess}"


def _problems(args: argparse.Namespace, *generated: tuple[Any, int]) -> dict[str, aps.Problem]:
    return {path.stem: aps.read(path) for path in args.files} or {
        f"{kind}-{size}": aps.generate(size, kind, HELD_OUT_SEEDS[0]) for kind, size in generated
    }


def _oven(args: argparse.Namespace) -> Iterator[str]:
    yield "| Oven | Makespan | Optimum | Above it | Proved | Seconds |\n|---|--:|--:|--:|---|--:|"
    for seed in HELD_OUT_SEEDS[: args.seeds]:
        problem = process.one_oven(_OVEN_LOTS, seed)
        (trial,) = trials = _trials(problem, args.time_limit, 1)
        figures, proved = _against(_cost(trials), oven_optimum(problem)), "yes" * trial.proved
        yield f"| {_OVEN_LOTS} lots, seed {seed} | {figures} | {proved} | {trial.seconds:.1f} |"


def _plants(args: argparse.Namespace) -> Iterator[str]:
    yield "| Plant | Checked first plan, s | Its cost | Cost | Long run | Above it | Bound |"
    yield "|---|--:|--:|--:|--:|--:|--:|"
    generated = ("sauce", 1000), ("sauce", 5000), ("heat", 1000)
    for name, problem in _problems(args, *generated).items():
        (first,), (long,) = _trials(problem, 0, 1), _trials(problem, args.long_limit, 1)
        trials = _trials(problem, args.time_limit, args.seeds)
        figures, bound = _against(_cost(trials), _cost([long])), trials[0].bound or 0
        yield f"| {name} | {first.seconds:.2f} | {_cost([first]):,.0f} | {figures} | {bound:,.0f} |"


def _ample(args: argparse.Namespace) -> Iterator[str]:
    yield "| Plant | Ample tanks and long waits | Without the rules | Above it |\n|---|--:|--:|--:|"
    for name, problem in _problems(args, ("sauce", 1000), ("sauce", 5000)).items():
        ample, plain = (
            _cost(_trials(with_limits(problem, is_ample=is_ample), args.time_limit, args.seeds))
            for is_ample in (True, False)
        )
        yield f"| {name} | {_against(ample, plain)} |"


_TABLES = {"oven": _oven, "plants": _plants, "ample": _ample}


def _run(args: argparse.Namespace) -> int:
    if args.table == "oven" and args.files:
        raise aps.InputError("the ovens are generated, so `oven` takes no files")
    aps.warm_up()
    for line in _TABLES[args.table](args):
        print(line, flush=True)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.process", description=__doc__)
    add = parser.add_argument
    add("table", choices=_TABLES)
    add("files", type=Path, nargs="*", metavar="FILE", help="default: generated plants")
    add("--time-limit", type=seconds, default=30, metavar="S", help="default: 30")
    add("--long-limit", type=seconds, default=240, metavar="S", help="of `plants`; default: 240")
    add("--seeds", type=positive_int, default=1, metavar="N", help="make so many runs of each")
    return guarded(lambda: _run(parser.parse_args(argv)))


if __name__ == "__main__":
    sys.exit(main())
