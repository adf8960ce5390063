"""A lower bound on the changeovers, from the families that the machines must change to.

A *campaign* is a family on a machine. Each operation runs in one of the campaigns of its modes, and
each campaign that is used begins at least once: with a changeover from another family, or as the
machine's first work. Operations that have no campaign in common therefore each need a changeover of
their own, except for the one that comes first on each machine.
"""

from collections import defaultdict
from itertools import pairwise

from aps._engine.instance.instance import Instance
from aps._engine.rules.changeovers import changeover

Campaign = tuple[int, int]
"""The index of a machine, and a family in its table of changeovers."""


def least_changeover_cost(instance: Instance) -> int:
    """Return a lower bound on the cost of the changeovers, in quanta."""
    if not instance.rates.changeover:
        return 0
    shop = instance.listed
    campaigns = list(zip(shop.mode_machine, shop.mode_family, strict=True))
    choices = {frozenset(campaigns[first:stop]) for first, stop in pairwise(shop.mode_at)}
    at_first, later = _ticks_to_begin(instance, set(campaigns))
    least = {choice: min(later[campaign] for campaign in choice) for choice in choices}
    taken, ticks, saved_in_all = set[Campaign](), 0, 0
    saved_on = defaultdict[int, int](int)
    for choice in sorted(choices, key=lambda c: (-least[c], len(c), sorted(c))):
        if taken.isdisjoint(choice):
            taken |= choice
            savings = {campaign: max(0, least[choice] - at_first[campaign]) for campaign in choice}
            ticks, saved_in_all = ticks + least[choice], saved_in_all + max(savings.values())
            for (machine, _), saved in savings.items():
                saved_on[machine] = max(saved_on[machine], saved)
    cost: int = instance.rates.changeover * (ticks - min(saved_in_all, sum(saved_on.values())))
    return cost


def _ticks_to_begin(
    instance: Instance, campaigns: set[Campaign]
) -> tuple[dict[Campaign, int], dict[Campaign, int]]:
    """Return each campaign's changeover as its machine's first work, and its shortest changeover
    from another campaign. A machine's only campaign has the former in both places."""
    shop, families = instance.listed, defaultdict[int, list[int]](list)
    for machine, family in campaigns:
        families[machine].append(family)
    at_first, later = {}, {}
    for campaign in campaigns:
        machine, family = campaign
        at_first[campaign] = changeover(shop, machine, shop.first_family[machine], family)
        others = (changeover(shop, machine, f, family) for f in families[machine] if f != family)
        later[campaign] = min(others, default=at_first[campaign])
    return at_first, later
