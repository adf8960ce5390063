"""The rows and cost terms for rules that the paper lacks. Closed time is left to enumeration."""

from __future__ import annotations

from typing import Any

from pulp import lpSum

from verification.milp.symbols import Rows, Symbols


def added_cost(s: Symbols) -> Any:
    """Return the cost of the makespan and of running the machines."""
    machines = s.plant.machines
    running = (float(machines[k].cost_per_hour) * s.D[a, k] * s.Z[a, k] for a, k in s.D if k)
    return float(s.plant.problem.costs.makespan_per_hour) * s.Cmax + lpSum(running)


def release_times(s: Symbols) -> Rows:
    for a, spec in s.plant.specs.items():
        if spec.release:
            yield (a,), s.start(a) >= float(spec.release)


def waits(s: Symbols) -> Rows:
    """Start each successor after its predecessor's wait.

    A wait that ends an order is followed by an added operation, whose step is "". That operation
    starts exactly when the wait ends, or else a plan could hide earliness by stretching the wait.
    """
    for q, p in s.R:
        if wait := s.plant.specs[q].wait:
            wait_end = s.start(q) + s.length(q) + float(wait)
            yield (q, p), s.start(p) == wait_end if p.step == "" else s.start(p) >= wait_end


def pins(s: Symbols) -> Rows:
    for a, (k, start) in s.plant.pins.items():
        yield (a, k), s.Z[a, k] == 1
        yield (a,), s.start(a) == float(start)


def deadlines(s: Symbols) -> Rows:
    for i in s.orders:
        if i.deadline is not None:
            yield (i,), s.C[i] <= float(i.deadline)


def changeovers(s: Symbols) -> Rows:
    """Leave the changeover between each two directly consecutive operations on a machine.

    `ahead[b]` counts the operations before b on machine k, and the "order" rows make these counts
    agree with Y. If b's count is just one more than a's, X must be 1, and the changeover must fit
    between a and b.
    """
    for k, machine in s.plant.machines.items():
        specs = [a for a in s.F if k in s.F[a]] if machine.changeovers else []
        ahead = {b: lpSum(s.Y[a, b, k] for a in specs if a != b) for b in specs}
        for a, b in ((a, b) for a in specs for b in specs if a != b):
            is_next = s.variable("X", (a, b, k), "Binary")
            excused = 2 * len(specs) * (1 - s.Y[a, b, k])
            yield (a, b, k, "order"), ahead[b] >= ahead[a] + 2 - is_next - excused
            apart = s.D[a, k] + float(s.plant.changeover(k, a, b))
            yield (a, b, k), s.S[b, k] >= s.S[a, k] + apart - 2 * s.M * (1 - is_next)


CONSTRAINTS = [release_times, waits, pins, deadlines, changeovers]
