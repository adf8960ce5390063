"""Problems and helpers that many tests use."""

import csv
import subprocess
import sys
from pathlib import Path

import aps

ROOT = Path(__file__).parent.parent
CASES = Path(__file__).parent / "cases"

with (CASES / "expected.csv").open() as file:
    EXPECTED = {row["case"]: float(row["optimal_cost"]) for row in csv.DictReader(file)}

MAKESPAN = aps.Costs(makespan_per_hour=1)


def case(name):
    return aps.read(CASES / f"{name}.json")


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
