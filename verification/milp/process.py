"""The rows for people, resources, maximum waits, tanks and loads, none of which the paper has."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from pulp import lpSum

from verification.milp.symbols import Rows, Symbols
from verification.tanks import fillings


def one_mode(s: Symbols) -> Rows:
    for a, k in s.Z:
        if (modes := s.modes(a, k))[1:]:
            yield (a, k), lpSum(s.V[a, m] for m in modes) == s.Z[a, k]


def slower_operators(s: Symbols) -> Rows:
    """Repeat equation (6), whose D is only the shortest length, where the lengths differ."""
    for a, b, k in s.Y:
        if len({m.hours for m in s.modes(a, k)}) > 1:
            yield (a, b, k), s.S[b, k] >= s.S[a, k] + s.work(a, k) - s.M * (1 - s.Y[a, b, k])


def maximum_waits(s: Symbols) -> Rows:
    specs = s.plant.specs
    for q, p in s.R:
        if (limit := specs[q].max_wait) is not None and not specs[p].only_completes:
            yield (q, p), s.start(p) <= s.end(q) + float(limit)


def riders(s: Symbols) -> Rows:
    """Let a lot that rides have one mode, and start with one lot that is at least as long."""
    for a in dict.fromkeys(a for a, _ in s.P):
        modes = [m for rider, m in s.P if rider == a]
        yield (a,), lpSum(s.P[a, m] for m in modes) == s.Z[a, None]
        yield (a, "length"), lpSum(float(m.hours) * s.P[a, m] for m in modes) <= s.length(a)
        for k in dict.fromkeys(m.machine for m in modes):
            loads = (g for (rider, _, m), g in s.G.items() if rider == a and m.machine == k)
            yield (a, k), lpSum(loads) == lpSum(s.P[a, m] for m in modes if m.machine == k)
    for (a, b, m), rides in s.G.items():
        yield (a, b, m), rides <= s.V[b, m]
        yield (a, b, m, "from"), s.start(a) >= s.start(b) - s.M * (1 - rides)
        yield (a, b, m, "until"), s.start(a) <= s.start(b) + s.M * (1 - rides)


def load_capacities(s: Symbols) -> Rows:
    for b, m in dict.fromkeys((b, m) for _, b, m in s.G):
        shares = (
            float(max(own.share or 0 for own in s.modes(a, m.machine))) * rides
            for (a, *load), rides in s.G.items()
            if load == [b, m]
        )
        yield (b, m), lpSum(shares) <= float(1 - (m.share or 0))


class _User(NamedTuple):
    """Work or a lot has `units` of a resource from its first start until its last end."""

    units: Any
    starts: list[Any]
    ends: list[Any]


def _users(s: Symbols, resource: str) -> Iterator[_User]:
    for a, spec in s.plant.specs.items():
        timed = [(m, s.chosen(a, [m])) for m in spec.modes if m.hours]
        if units := [float(m.needs[resource]) * v for m, v in timed if resource in m.needs]:
            yield _User(lpSum(units), [s.start(a)], [s.end(a)])
        setups = [(m, v) for m, v in timed if resource in m.setup_needs]
        if units := [float(m.setup_needs[resource]) * v for m, v in setups]:
            set_up = s.start(a) + lpSum(float(m.setup) * v for m, v in setups)
            yield _User(lpSum(units), [s.start(a)], [set_up])
    for taken, members, _ in fillings(s.plant, {}):
        if resource in taken:
            yield _User(float(taken[resource]), [*map(s.start, members)], [*map(s.end, members)])


def resource_flows(s: Symbols) -> Rows:
    """Pass the units of each resource from user to user.

    A user gets its units from the store, or from users that have ended before it begins, for which
    the binary B is 1. The flow is called N. A user of no length can pass its units to itself, and
    so needs none.
    """
    for number, resource in enumerate(s.plant.problem.resources, 1):
        r, count = f"r{number}", float(resource.count)
        users = {f"u{n}": user for n, user in enumerate(_users(s, resource.name), 1)}
        flow = {(u, v): s.variable("N", (r, u, v)) for u, v in product(["store", *users], users)}
        if users:
            yield (r,), lpSum(flow["store", v] for v in users) <= count
        for u, user in users.items():
            yield (r, u, "in"), lpSum(flow[v, u] for v in ["store", *users]) == user.units
            yield (r, u, "out"), lpSum(flow[u, v] for v in users) <= user.units
        for u, v in product(users, users):
            is_ahead = s.variable("B", (r, u, v), "Binary")
            yield (r, u, v), flow[u, v] <= count * is_ahead
            for n, (end, start) in enumerate(product(users[u].ends, users[v].starts), 1):
                yield (r, u, v, n), start >= end - s.M * (1 - is_ahead)


CONSTRAINTS = [one_mode, slower_operators, maximum_waits, riders, load_capacities, resource_flows]
