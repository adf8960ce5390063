"""Simulated annealing on activity lists, for the makespan where the work shares resources.

Such a problem is a resource-constrained project scheduling problem, in which the machines'
sequences do not determine a schedule. A solution is instead a list of all operations in an order
that keeps precedence. The serial schedule generation scheme turns the list into a schedule, and
forward-backward improvement tightens it.

Begin with `search.py`, and then read `loop.py` and `generation.py`. In the compiled code, `u` and
`v` are indices of operations.
"""

from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.parameters import ListParams

SUPPORTS = Rule.NEEDS


def suits(instance: Instance, params: ListParams) -> bool:
    """Return whether the search should run. It treats a machine as a resource of one unit, which
    work of no length would not occupy, so it cannot take such work."""
    shop = instance.shop
    is_instant = (shop.mode_ticks == 0) & (shop.mode_machine < instance.no_machine)
    return Rule.NEEDS in instance.rules and instance.size <= params.largest and not is_instant.any()
