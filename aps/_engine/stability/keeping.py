"""What of a previous plan can stay just where it was, if the rest makes way."""

from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.rules.calendars import open_time
from aps._engine.rules.changeovers import free_from
from aps._engine.rules.precedence import last_arrival
from aps._engine.rules.resources import book_mode, first_profiles, is_free
from aps._engine.rules.spans import span_from


def still_possible(instance: Instance, warm_start: Places) -> Places:
    """Each in turn, behind the others that stay. Shifting right would move a whole busy queue."""
    shop, kept = instance.listed, Places()
    ends = [instance.grid.never] * instance.size
    profiles = first_profiles(instance.shop)
    ahead = list(zip(shop.ready, shop.first_family, strict=True))
    for op, (mode, start) in sorted(warm_start.items(), key=lambda entry: entry[1][1]):
        if mode < 0 or start < last_arrival(shop, ends, op, shop.earliest_start[op])[0]:
            continue
        machine, family = shop.mode_machine[mode], shop.mode_family[mode]
        free, left = ahead[machine]
        opens, end = span_from(shop, mode, start)
        has_room = open_time(shop, machine, start) >= free_from(shop, machine, free, left, family)
        has_room = has_room and is_free(shop, profiles, mode, start)
        if opens == start and has_room and end <= shop.latest_end[op]:
            kept[op], ends[op] = (mode, start), end
            book_mode(shop, profiles, mode, start)
            if machine != instance.no_machine:
                ahead[machine] = end, family
    return kept
