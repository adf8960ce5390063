"""Measures `replan` after a breakdown of each machine, and `promise` for new orders.

python -m bench.replanning [PROBLEM]
"""

from __future__ import annotations

import argparse
import random
import statistics
import sys
import time
from collections.abc import Iterator, Sequence

from attrs import evolve

import aps
from aps._harness import guarded, positive_int, seconds
from bench.suites import HELD_OUT_SEEDS

NOW = 56  # This is Wednesday at 08:00 in a shop that starts on Monday at 00:00.
_BREAKDOWN_HOURS, _PER_MOVE = 2, 25


def broken_down(problem: aps.Problem, plan: aps.Plan, name: str) -> aps.Problem:
    """Return the problem at `NOW`, with a breakdown of the named machine.

    The machine fails just as its next operation is to start, so that work is always affected.
    """
    starts = (op.start for op in plan.operations if op.machine == name and op.start >= NOW)
    begin = min(starts, default=NOW)
    machines = [
        evolve(m, down=[*m.down, (begin, begin + _BREAKDOWN_HOURS)]) if m.name == name else m
        for m in problem.machines
    ]
    return evolve(problem, machines=machines, now=NOW)


def shifted_right(today: aps.Problem, plan: aps.Plan) -> aps.Result:
    """Return the right-shift repair, which keeps machines and sequences, and only delays work."""
    return aps.replan(today, plan, time_limit=0, freeze=max(op.end for op in plan.operations))


def _breakdowns(problem: aps.Problem, plan: aps.Plan, limit: float) -> Iterator[str]:
    """Yield a table that compares a re-plan with a right shift, for each machine's breakdown."""
    open_count = sum(op.start >= NOW for op in plan.operations)
    yield "| Machine | Shifted right | Its moves | Re-planned | Its moves | First plan, s |"
    yield "|---|--:|--:|--:|--:|--:|"
    rows = []
    for machine in problem.machines:
        today = broken_down(problem, plan, machine.name)
        shifted, began = shifted_right(today, plan), time.monotonic()
        aps.replan(today, plan, time_limit=0)
        first_seconds, replanned = (
            time.monotonic() - began,
            aps.replan(today, plan, time_limit=limit),
        )
        rows.append(
            (
                shifted.cost.total,
                len(shifted.moved),
                replanned.cost.total,
                len(replanned.moved),
                first_seconds,
            )
        )
        yield "| {} | {:,.0f} | {} | {:,.0f} | {} | {:.2f} |".format(machine.name, *rows[-1])
    shift_cost, shift_moves, cost, moves, first_plan_seconds = zip(*rows, strict=True)
    dearer = sum(new > shifted for new, shifted in zip(cost, shift_cost, strict=True))
    yield (
        f"\nOf {open_count} open operations, {statistics.mean(moves) / open_count:.1%} move on "
        f"average, and {statistics.mean(shift_moves) / open_count:.1%} when shifted right. The "
        f"mean cost is {statistics.mean(cost):,.0f} against {statistics.mean(shift_cost):,.0f}, "
        f"and above it on {dearer} of {len(rows)}. The slowest "
        f"first plan takes {max(first_plan_seconds):.2f} s.\n"
    )


def new_orders(problem: aps.Problem, count: int, seed: int = 0) -> list[aps.Order]:
    """Return undated orders with the items and quantities of random orders of the problem."""
    templates = random.Random(seed).choices(problem.orders, k=count)
    return [aps.Order("new", order.item, order.quantity) for order in templates]


def _promises(problem: aps.Problem, plan: aps.Plan, count: int, limit: float) -> Iterator[str]:
    """Yield a table that compares promises at the default time limit with promises at `limit`."""
    yield f"| Order | Lead time in 2 s | Moves | Seconds | Lead time in {limit:g} s | Moves |"
    yield "|---|--:|--:|--:|--:|--:|"
    leads = []
    for order in new_orders(problem, count):
        began, quick = time.monotonic(), aps.promise(problem, plan, order, now=NOW)
        took, slow = time.monotonic() - began, aps.promise(problem, plan, order, limit, now=NOW)
        quick_cells, slow_cells = (
            f"{answer.completion - NOW:.1f} | {len(answer.earliest.moved)}"
            for answer in (quick, slow)
        )
        leads.append((quick.completion - NOW, slow.completion - NOW))
        yield f"| {order.quantity} of {order.item} | {quick_cells} | {took:.2f} | {slow_cells} |"
    longer = [quick_lead / slow_lead - 1 for quick_lead, slow_lead in leads]
    means = [statistics.mean(column) for column in zip(*leads, strict=True)]
    yield (
        f"\nThe mean lead times are {means[0]:.0f} h and {means[1]:.0f} h. Order by order, "
        f"the quick one is {statistics.mean(longer):+.1%} on average, "
        f"{statistics.median(longer):+.1%} at the median and {max(longer):+.1%} at worst."
    )


def _run(args: argparse.Namespace) -> int:
    aps.warm_up()
    problem = (
        aps.read(args.problem) if args.problem else aps.generate(1000, "busy", HELD_OUT_SEEDS[0])
    )
    problem = evolve(problem, costs=evolve(problem.costs, per_move=_PER_MOVE))
    solved = aps.solve(problem, args.time_limit)
    print(f"The plan costs {solved.cost.total:,.0f}.\n")
    parts = {
        "breakdowns": _breakdowns(problem, solved.plan, args.time_limit / 3),
        "promises": _promises(problem, solved.plan, args.orders, args.time_limit),
    }
    for name in [args.only] if args.only else parts:
        for line in parts[name]:
            print(line, flush=True)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.replanning", description=__doc__)
    add = parser.add_argument
    add("problem", nargs="?", metavar="PROBLEM", help="default: a generated busy shop")
    add("--only", choices=["breakdowns", "promises"])
    add("--orders", type=positive_int, default=20, metavar="N", help="to promise (default: 20)")
    add(
        "--time-limit",
        type=seconds,
        default=30.0,
        metavar="S",
        help="for the plan and the slow promises; a re-plan gets a third (default: 30)",
    )
    return guarded(lambda: _run(parser.parse_args(argv)))


if __name__ == "__main__":
    sys.exit(main())
