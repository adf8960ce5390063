"""The paper's sets, parameters and variables, under the paper's names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import Any

import pulp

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
    """

    def __init__(self, plant: Plant, model: Any, least_m: float = 0) -> None:
        self.plant, self._model = plant, model
        self._numbers: dict[Any, str] = {None: "none"}
        self._numbers |= {key: f"a{n}" for n, key in enumerate(plant.specs, 1)}
        self._numbers |= {name: f"k{n}" for n, name in enumerate(plant.machines, 1)}
        self._numbers |= {demand: f"i{n}" for n, demand in enumerate(plant.demands, 1)}

        self.orders = plant.demands
        self.dated = [i for i in plant.demands if i.due is not None]
        self.F = {a: list(spec.hours) for a, spec in plant.specs.items()}
        self.R = [(q, p) for p, spec in plant.specs.items() for q in spec.before]
        self.D = {
            (a, k): float(d) for a, spec in plant.specs.items() for k, d in spec.hours.items()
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
        return pulp.lpSum(self.D[a, k] * self.Z[a, k] for k in self.F[a])


def big_m(plant: Plant) -> float:
    """Return an hour by which some optimal plan has ended.

    After the last date that matters, the operations could run one at a time, each at its slowest.
    """
    dates = [
        *plant.ready.values(),
        *(spec.release for spec in plant.specs.values()),
        *(start for _, start in plant.pins.values()),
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
