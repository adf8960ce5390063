"""Finds identical machines, which a peer can treat as one resource with several units.

A model that chooses among identical machines has many equivalent solutions. A cumulative constraint
has none of them, and loses no plan: operations that never exceed the number of machines at any
moment can always be shared out among the machines afterwards.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from attrs import evolve

import aps
from verification.operations import Plant

Pool = tuple[str, ...]


def pools(plant: Plant, breaks: Mapping[str, object]) -> dict[str, Pool]:
    """Return the pool of each machine, which is the machine alone if no other is identical to it.

    Identical machines have equal `breaks`, and equal modes for every operation. A machine stays
    alone if it has changeovers, pinned work or work of no length.
    """
    work = defaultdict(list)
    alone = {name for name, machine in plant.machines.items() if machine.changeovers}
    for key, spec in plant.specs.items():
        for mode in spec.modes:
            work[mode.machine].append((key, mode.hours, mode.resources))
            if mode.machine is not None and (key in plant.pins or not mode.hours):
                alone.add(mode.machine)

    def pool_of(name: str) -> Pool:
        if name in alone:
            return (name,)
        return tuple(
            twin
            for twin in plant.machines
            if twin not in alone and (breaks[twin], work[twin]) == (breaks[name], work[name])
        )

    return {name: pool_of(name) for name in plant.machines}


def shared_out(operations: list[aps.Operation], pool_of: Mapping[str, Pool]) -> aps.Plan:
    """Return the plan in which each operation has the machine of its pool that is free first."""
    free_from, placed = dict.fromkeys(pool_of, 0.0), []
    for operation in sorted(operations, key=lambda operation: operation.start):
        if operation.machine is None:
            placed.append(operation)
        else:
            machine = min(pool_of[operation.machine], key=free_from.__getitem__)
            free_from[machine] = float(operation.end)
            placed.append(evolve(operation, machine=machine))
    return aps.Plan(placed)
