"""The rows and cost terms for rules that the paper lacks. Closed time is left to enumeration."""

from __future__ import annotations

from typing import Any

from pulp import lpSum

from verification.milp.symbols import Rows, Symbols


def added_cost(s: Symbols) -> Any:
    """Return the cost of the makespan, of running machines, of changeovers and of late orders."""
    machines, costs = s.plant.machines, s.plant.problem.costs
    running = (float(machines[k].cost_per_hour) * s.work(a, k) for a, k in s.D if k)
    total = float(costs.makespan_per_hour) * s.Cmax + lpSum(running)
    if rate := float(costs.changeover_per_hour):
        total += lpSum(rate * float(s.plant.changeover(k, a, b)) * s.X[a, b, k] for a, b, k in s.X)
    return total + lpSum(float(i.late_charge) * is_late for i, is_late in s.U.items())


def release_times(s: Symbols) -> Rows:
    for a, spec in s.plant.specs.items():
        if spec.release:
            yield (a,), s.start(a) >= float(spec.release)


def waits(s: Symbols) -> Rows:
    """Start each successor after its predecessor's wait."""
    for q, p in s.R:
        if wait := s.plant.specs[q].wait:
            yield (q, p), s.start(p) >= s.start(q) + s.length(q) + float(wait)


def completions(s: Symbols) -> Rows:
    """Start an added operation that completes an order, whose step is "", as soon as it can start.

    A plan could otherwise hide earliness by delaying that operation. If it waits for several
    operations or for a receipt, the binary W chooses the one that comes last.
    """
    for p, spec in s.plant.specs.items():
        if p.step != "":
            continue
        ends = [s.start(q) + s.length(q) + float(s.plant.specs[q].wait) for q in spec.before]
        ends += [float(spec.release)] if spec.release else []
        if len(ends) == 1:
            yield (p,), s.start(p) <= ends[0]
            continue
        is_last = [s.variable("W", (p, n), "Binary") for n in range(1, len(ends) + 1)]
        yield (p,), lpSum(is_last) == 1
        for n, (end, chosen) in enumerate(zip(ends, is_last, strict=True), 1):
            yield (p, n), s.start(p) <= end + s.M * (1 - chosen)


def late_orders(s: Symbols) -> Rows:
    """Set U to 1 for an order that completes after its due time, which may lie before time 0."""
    for i, is_late in s.U.items():
        due = s.d[i] * s.H
        yield (i,), s.C[i] <= due + (s.M + abs(due)) * is_late


def pins(s: Symbols) -> Rows:
    for a, pin in s.plant.pins.items():
        yield (a, pin.machine), s.chosen(a, s.plant.specs[a].modes_for(pin)) == 1
        yield (a,), s.start(a) == float(pin.start)


def deadlines(s: Symbols) -> Rows:
    for i in s.orders:
        if i.deadline is not None:
            yield (i,), s.C[i] <= float(i.deadline)


def changeovers(s: Symbols) -> Rows:
    """Leave the changeover between each two directly consecutive operations on a machine.

    `ahead[b]` counts the operations before b on machine k, and the "order" rows make these counts
    agree with Y. If b's count is just one more than a's, X must be 1, and the changeover must fit
    between a and b. An X that is 1 needlessly only restricts the plan and adds to its cost.
    """
    for k, machine in s.plant.machines.items():
        specs = [a for a in s.F if k in s.F[a]] if machine.changeovers else []
        ahead = {b: lpSum(s.Y[a, b, k] for a in specs if a != b) for b in specs}
        for a, b in ((a, b) for a in specs for b in specs if a != b):
            is_next = s.X[a, b, k]
            excused = 2 * len(specs) * (1 - s.Y[a, b, k])
            yield (a, b, k, "order"), ahead[b] >= ahead[a] + 2 - is_next - excused
            apart = s.work(a, k) + float(s.plant.changeover(k, a, b))
            yield (a, b, k), s.S[b, k] >= s.S[a, k] + apart - 2 * s.M * (1 - is_next)


CONSTRAINTS = [release_times, waits, completions, late_orders, pins, deadlines, changeovers]
