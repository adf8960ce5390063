"""What of a previous plan can stay just where it was, if the rest makes way."""

from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.rules.calendars import open_time
from aps._engine.rules.changeovers import free_from
from aps._engine.rules.precedence import last_arrival
from aps._engine.rules.resources import book_option, first_profiles, is_free
from aps._engine.rules.spans import span_from


def still_possible(instance: Instance, guide: Places) -> Places:
    """Each in turn, behind the others that stay. Shifting right would move a whole busy queue."""
    shop, kept = instance.listed, Places()
    ends = [instance.grid.never] * instance.size
    profiles = first_profiles(instance.shop)
    ahead = list(zip(shop.ready, shop.first_family, strict=True))
    for op, (option, start) in sorted(guide.items(), key=lambda entry: entry[1][1]):
        if option < 0 or start < last_arrival(shop, ends, op, shop.earliest_start[op])[0]:
            continue
        machine, family = shop.option_machine[option], shop.option_family[option]
        free, left = ahead[machine]
        opens, end = span_from(shop, option, start)
        has_room = open_time(shop, machine, start) >= free_from(shop, machine, free, left, family)
        has_room = has_room and is_free(shop, profiles, option, start)
        if opens == start and has_room and end <= shop.latest_end[op]:
            kept[op], ends[op] = (option, start), end
            book_option(shop, profiles, option, start)
            if machine != instance.no_machine:
                ahead[machine] = end, family
    return kept
