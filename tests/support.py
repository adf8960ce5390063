"""Problems and helpers that many tests use."""

import csv
import subprocess
import sys
from pathlib import Path

import attrs

import aps

ROOT = Path(__file__).parent.parent
CASES = Path(__file__).parent / "cases"
FAULTS = Path(__file__).parent / "faults"

with (CASES / "expected.csv").open() as file:
    EXPECTED = {row["case"]: float(row["optimal_cost"]) for row in csv.DictReader(file)}

MAKESPAN = aps.Costs(makespan_per_hour=1)


def case(name):
    return aps.read(CASES / f"{name}.json")


def fault(name, plan=None):
    """Return a problem that release 0.1.0 got wrong, and the plan that it had written."""
    (path,) = FAULTS.glob(f"{plan or name}.plan.*")
    return aps.read(FAULTS / f"{name}.json"), aps.read_plan(path)


def with_item(problem, name, **fields):
    items = [attrs.evolve(i, **fields) if i.name == name else i for i in problem.items]
    return attrs.evolve(problem, items=items)


def with_order(problem, name, **fields):
    orders = [attrs.evolve(o, **fields) if o.name == name else o for o in problem.orders]
    return attrs.evolve(problem, orders=orders)


def stored(result, path):
    """Return the result's plan as it reads back from that file."""
    aps.write(result, path)
    return aps.read_plan(path)


def completions(result):
    return {order.name: order.completion for order in result.orders}


def one_machine(*orders, costs=MAKESPAN, machine=None, **fields):
    """Orders of an item that takes an hour a unit, each given as (quantity, due)."""
    return aps.Problem(
        [machine or aps.Machine("M")],
        [aps.Item("A", {"M": 1})],
        [aps.Order(f"O{n}", "A", *order) for n, order in enumerate(orders, 1)],
        costs,
        **fields,
    )


def starts(result):
    return {(o.order, o.item): o.start for o in result.plan.operations}


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
