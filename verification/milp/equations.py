"""Equations (1) to (16) of the paper, one function each. (17) to (21) are in `Symbols.variable`."""

from __future__ import annotations

from typing import Any

from pulp import lpSum

from verification.milp.symbols import Rows, Symbols

EARLY_GRACE = 0.99


def eq01_cost(s: Symbols) -> Any:
    work = lpSum(s.work(a, k) for a, k in s.D if k is not None)
    idle = len(s.r) * s.Cmax - work - sum(s.r.values())
    days = (
        float(i.tardy_rate) * s.L_whole[i] + float(i.early_rate) * s.E_whole[i] for i in s.dated
    )
    return s.I * idle + lpSum(days)


def eq02_makespan(s: Symbols) -> Rows:
    for i in s.orders:
        yield (i,), s.C[i] <= s.Cmax


def eq03_ready_times(s: Symbols) -> Rows:
    for a, k in s.D:
        if k is not None:
            yield (a, k), s.S[a, k] + s.M * (1 - s.Z[a, k]) >= s.r[k]


def eq04_components_first(s: Symbols) -> Rows:
    for q, p in s.R:
        yield (q, p), s.start(p) >= s.start(q) + s.length(q)


def eq05_completion(s: Symbols) -> Rows:
    for i in s.orders:
        yield (i,), s.start(i.last) + s.length(i.last) == s.C[i]


def eq06_a_before_b(s: Symbols) -> Rows:
    for a, b, k in s.Y:
        yield (a, b, k), s.S[b, k] >= s.S[a, k] + s.D[a, k] - s.M * (1 - s.Y[a, b, k])


def eq07_otherwise_b_before_a(s: Symbols) -> Rows:
    for a, b, k in s.Y:
        excused = s.M * s.Y[a, b, k] + s.M * (1 - s.Z[b, k]) + s.M * (1 - s.Z[a, k])
        yield (a, b, k), s.S[a, k] >= s.S[b, k] + s.D[b, k] - excused


def eq08_sequenced_only_if_both_on_k(s: Symbols) -> Rows:
    for a, b, k in s.Y:
        yield (a, b, k), s.Z[a, k] + s.Z[b, k] >= 2 * (s.Y[a, b, k] + s.Y[b, a, k])


def eq09_both_on_k_so_sequenced(s: Symbols) -> Rows:
    for a, b, k in s.Y:
        yield (a, b, k), s.Z[a, k] + s.Z[b, k] <= s.Y[a, b, k] + s.Y[b, a, k] + 1


def eq10_no_start_elsewhere(s: Symbols) -> Rows:
    for a, k in s.D:
        yield (a, k), s.S[a, k] <= s.M * s.Z[a, k]


def eq11_one_machine(s: Symbols) -> Rows:
    for a, machines in s.F.items():
        yield (a,), lpSum(s.Z[a, k] for k in machines) == 1


def eq12_tardy_days(s: Symbols) -> Rows:
    for i in s.dated:
        yield (i,), s.C[i] * (1 / s.H) - s.d[i] <= s.L[i]


def eq13_early_days(s: Symbols) -> Rows:
    for i in s.dated:
        yield (i,), s.d[i] - s.C[i] * (1 / s.H) <= s.E[i]


def eq14_whole_tardy_days(s: Symbols) -> Rows:
    for i in s.dated:
        yield (i,), s.L_whole[i] >= s.L[i]


def eq15_whole_early_days(s: Symbols) -> Rows:
    for i in s.dated:
        yield (i,), s.E_whole[i] >= s.E[i] - EARLY_GRACE


def eq16_no_item_outside_the_order(s: Symbols) -> Rows:
    """Fix Z at 0 for the items that an order does not need. These Z occur in no other row."""
    for i in s.orders:
        used = {a.item for a in s.F if a.order == i.name}
        for p, item in enumerate(s.plant.problem.items, 1):
            if item.name not in used and item.hours:
                yield (i, p), lpSum(s.variable("Z", (i, p, k), "Binary") for k in item.hours) <= 0


CONSTRAINTS = [
    eq02_makespan,
    eq03_ready_times,
    eq04_components_first,
    eq05_completion,
    eq06_a_before_b,
    eq07_otherwise_b_before_a,
    eq08_sequenced_only_if_both_on_k,
    eq09_both_on_k_so_sequenced,
    eq10_no_start_elsewhere,
    eq11_one_machine,
    eq12_tardy_days,
    eq13_early_days,
    eq14_whole_tardy_days,
    eq15_whole_early_days,
    eq16_no_item_outside_the_order,
]
