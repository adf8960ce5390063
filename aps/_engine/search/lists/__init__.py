"""Annealing on the order in which work takes shared resources, for the makespan alone."""

from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.parameters import ListParams

SUPPORTS = Rule.NEEDS


def suits(instance: Instance, params: ListParams) -> bool:
    """Its machines are profiles, in which work of no length would take no turn."""
    shop = instance.shop
    is_instant = (shop.mode_ticks == 0) & (shop.mode_machine < instance.no_machine)
    return Rule.NEEDS in instance.rules and instance.size <= params.largest and not is_instant.any()
