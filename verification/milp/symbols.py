"""The paper's sets, parameters and variables, under the paper's names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import Any

import pulp

from verification.modes import Mode
from verification.operations import Key, Plant, rational

Rows = Iterator[tuple[tuple[Any, ...], Any]]
"""These are the rows of one equation, each with its indices."""


class Symbols:
    """The symbols of one problem's MILP.

    An order is i, a machine is k, and an operation a or b is the paper's (i, p). An operation that
    takes no machine has the single k None.

    F gives the eligible machines, R the pairs of a predecessor and its successor, D the lengths, r
    the ready times, H the hours in a day, d the due days, and I the idle rate.

    Z assigns an operation to a machine, S is its start there, and Y puts a before b. C is an
    order's completion and Cmax the makespan. L and E are the days of tardiness and earliness, and
    `L_whole` and `E_whole` are the paper's L' and E', in whole days.

    Two kinds of binary are not in the paper. X is 1 if b directly follows a on a machine that has
    changeovers, and U is 1 if an order that has a charge for being late is late.

    An operation may have several modes on one machine, which differ in their people. V is 1 for the
    chosen mode, and D is the shortest of their lengths. A load stands in the paper's equations as
    its longest lot. Every other lot *rides* with that one: its k is None, P is 1 for its mode, and
    G is 1 for the longest lot and that lot's mode.
    """

    def __init__(self, plant: Plant, model: Any, least_m: float = 0) -> None:
        self.plant, self._model = plant, model
        self._numbers: dict[Any, str] = {None: "none"}
        self._numbers |= {key: f"a{n}" for n, key in enumerate(plant.specs, 1)}
        self._numbers |= {name: f"k{n}" for n, name in enumerate(plant.machines, 1)}
        self._numbers |= {demand: f"i{n}" for n, demand in enumerate(plant.demands, 1)}
        for spec in plant.specs.values():
            self._numbers |= {mode: f"m{n}" for n, mode in enumerate(spec.modes, 1)}

        self.orders = plant.demands
        self.dated = [i for i in plant.demands if i.due is not None]
        rides = [*_rides(plant)]
        self.F = {a: list(spec.hours) for a, spec in plant.specs.items()}
        self.F |= {a: [*plant.specs[a].hours, None] for a, _, _ in rides}
        self.R = [(q, p) for p, spec in plant.specs.items() for q in spec.before]
        self.D = {
            (a, k): float(min((m.hours for m in self.modes(a, k)), default=0))
            for a, machines in self.F.items()
            for k in machines
        }
        self.r = {k: float(ready) for k, ready in plant.ready.items()}
        self.H = float(plant.day)
        self.d = {i: float(i.due or 0) for i in self.dated}
        self.I = float(rational(plant.problem.costs.idle_per_hour))
        self.M = max(big_m(plant), least_m)

        self.Cmax = self.variable("Cmax", ())
        self.S = {ak: self.variable("S", ak) for ak in self.D}
        self.Z = {ak: self.variable("Z", ak, "Binary") for ak in self.D}
        self.Y = {abk: self.variable("Y", abk, "Binary") for abk in self.every_pair()}
        self.C = {i: self.variable("C", (i,)) for i in self.orders}
        self.L = {i: self.variable("L", (i,)) for i in self.dated}
        self.E = {i: self.variable("E", (i,)) for i in self.dated}
        self.L_whole = {i: self.variable("Lw", (i,), "Integer") for i in self.dated}
        self.E_whole = {i: self.variable("Ew", (i,), "Integer") for i in self.dated}
        changing = (abk for abk in self.Y if plant.machines[abk[2]].changeovers)
        self.X = {abk: self.variable("X", abk, "Binary") for abk in changing}
        self.U = {i: self.variable("U", (i,), "Binary") for i in self.dated if i.late_charge}
        self.V: dict[tuple[Key, Mode], Any] = {}
        for (a, k), z in self.Z.items():
            modes = self.modes(a, k)
            self.V |= {
                (a, m): self.variable("V", (a, m), "Binary") if modes[1:] else z for m in modes
            }
        self.G = {abm: self.variable("G", abm, "Binary") for abm in rides}
        riding = dict.fromkeys((a, m) for a, _, its in rides for m in self.modes(a, its.machine))
        self.P = {am: self.variable("P", am, "Binary") for am in riding}

    def name(self, stem: str, indices: Iterable[Any]) -> str:
        """Return the name of a row or variable, with numbers in place of the user's names.

        LP and MPS files allow only a few characters in a name.
        """
        return "_".join([stem, *(self._numbers.get(index) or str(index) for index in indices)])

    def legend(self) -> Iterator[str]:
        """Yield a line in ASCII for each number in a name, which says what it stands for."""
        yield from (f"{self._numbers[i]}: order {i.name!a}" for i in self.orders)
        yield from (f"{self._numbers[k]}: machine {k!a}" for k in self.r)
        for a in self.F:
            names = (f"{part} {name!a}" for part, name in a._asdict().items() if name)
            yield f"{self._numbers[a]}: {', '.join(names)}" + (
                ", the order's completion" if a.step == "" else ""
            )

    def variable(self, stem: str, indices: Iterable[Any], kind: str = "Continuous") -> Any:
        """Add a variable, whose domain states (17) to (21).

        No variable is negative, and some are whole or binary.
        """
        highest = 1 if kind == "Binary" else None
        return self._model.add_variable(self.name(stem, indices), 0, highest, kind)

    def every_pair(self) -> Iterator[tuple[Key, Key, str]]:
        """Yield (a, b, k) for each two different operations and each machine that can run both."""
        for a, b in permutations(self.F, 2):
            yield from ((a, b, k) for k in self.F[a] if k is not None and k in self.F[b])

    def start(self, a: Key) -> Any:
        return pulp.lpSum(self.S[a, k] for k in self.F[a])

    def length(self, a: Key) -> Any:
        """Return the hours from the operation's start to its end, which is the end of its load."""
        riding = (float(m.hours) * g for (rider, _, m), g in self.G.items() if rider == a)
        return pulp.lpSum(self.work(a, k) for k in self.F[a]) + pulp.lpSum(riding)

    def end(self, a: Key) -> Any:
        return self.start(a) + self.length(a)

    def work(self, a: Key, k: str | None) -> Any:
        """Return the hours that k works on the operation, which are the paper's D times Z."""
        return pulp.lpSum(float(m.hours) * self.V[a, m] for m in self.modes(a, k))

    def modes(self, a: Key, k: str | None) -> list[Mode]:
        return [mode for mode in self.plant.specs[a].modes if mode.machine == k]

    def chosen(self, a: Key, modes: Iterable[Mode]) -> Any:
        """Return the sum that is 1 if the operation has one of the modes, in a load or alone."""
        return pulp.lpSum(self.V[a, m] + self.P.get((a, m), 0) for m in modes)


def _rides(plant: Plant) -> Iterator[tuple[Key, Key, Mode]]:
    """Yield (a, b, m) for each lot a that has room in a load whose longest lot is b in mode m."""
    for a, b in permutations(plant.specs.values(), 2):
        for m in b.modes if a.family == b.family else ():
            if m.share and any(
                own.machine == m.machine and own.share and own.share + m.share <= 1
                for own in a.modes
            ):
                yield a.key, b.key, m


def big_m(plant: Plant) -> float:
    """Return an hour by which some optimal plan has ended.

    After the last date that matters, a chain of operations leads to the end of an earliest plan. It
    has each operation at most once, and a maximum wait only leads back in time.
    """
    dates = [
        *plant.ready.values(),
        *(spec.release for spec in plant.specs.values()),
        *(pin.start for pin in plant.pins.values()),
        *(i.due * plant.day for i in plant.demands if i.due is not None and i.early_rate),
    ]
    tables = [machine.changeovers for machine in plant.machines.values()]
    changeover = max(
        (float(hours) for table in tables for row in table.values() for hours in row.values()),
        default=0,
    )
    serial = sum(
        float(max(spec.hours.values()) + spec.wait) + changeover for spec in plant.specs.values()
    )
    return float(max(dates, default=0)) + serial + changeover + 1
