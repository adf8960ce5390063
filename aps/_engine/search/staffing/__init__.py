"""Simulated annealing for the makespan where an operation takes a machine and people.

Each person does one thing at a time, as a machine does, so a schedule is a disjunctive graph in
which an operation stands in several queues. The search holds that graph as one list of all the
operations, and changes it in sweeps, as `tabu/sweeps.py` does for machines alone.

Begin with `state.py`, which defines the terms, and then read the compiled loop in `loop.py`. In the
compiled code, `u` and `v` are indices of operations.
"""

from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule

SUPPORTS = Rule.NEEDS | Rule.SHARED_LOTS


def chooses_people(instance: Instance) -> bool:
    """Return whether some operation has a choice of resources."""
    specs = instance.specs if Rule.NEEDS in instance.rules else ()
    return any(len(spec.modes) > 1 and spec.modes[0].resources for spec in specs)


def suits(instance: Instance) -> bool:
    """Return whether people are chosen, and each demand takes its resource alone for a whole
    operation."""
    shop = instance.shop
    is_alone = 2 * shop.demand_units > shop.capacity[shop.demand_resource]
    is_whole = shop.demand_is_for_setup == 0
    return bool(len(is_alone) and (is_alone & is_whole).all() and chooses_people(instance))
