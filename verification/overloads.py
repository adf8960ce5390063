"""Finds a resource that a timed plan overloads, and the ways to relieve it.

Some users of the resource overlap, and together want more than it has. Spans that do not all
overlap include one that ends before another begins, or one that is empty. So every valid plan keeps
one of the sets of links that `reliefs` returns, and enumeration tries each in turn.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from verification.records import Key
from verification.tanks import Filling
from verification.timing import Event, Link, Part
from verification.work import Times, Work


class User(NamedTuple):
    """Work or a lot that takes up units of a resource between the hours `since` and `until`."""

    resource: str
    units: Fraction
    since: Fraction
    until: Fraction
    starts: tuple[Key, ...] = ()
    """The first of these operations to start takes the units. A user from the past has none."""
    ends: tuple[Event, ...] = ()
    """The last of these events frees the units, but not before the hour `past_end`."""
    past_end: Fraction = Fraction(0)


def users_of(
    times: Mapping[Key, Times], works: Mapping[Key, Work], fillings: Iterable[Filling]
) -> Iterator[User]:
    """Yield the users of resources among the planned work and the lots in tanks."""
    for key, timed in times.items():
        for resource, units, until, is_for_setup in works[key].usages(timed):
            end = key, Part.SETUP_END if is_for_setup else Part.END
            yield User(resource, units, timed.start, until, (key,), (end,))
    for taken, members, past_end in fillings:
        starts, past_end = members if past_end is None else (), past_end or Fraction(0)
        since = min((times[key].start for key in starts), default=Fraction(0))
        until = max([past_end, *(times[key].end for key in members)])
        ends = tuple((key, Part.END) for key in members)
        for resource, units in taken.items():
            yield User(resource, units, since, until, starts, ends, past_end)


def reliefs(users: list[User], counts: Mapping[str, Fraction]) -> list[list[Link]] | None:
    """Return the ways to relieve one overload, or None if there is no overload.

    Users from the past may exceed a resource's count, as long as no planned user joins them.
    """
    for taker in (user for user in users if user.starts and user.since < user.until):
        others = [
            user
            for user in users
            if user.resource == taker.resource and user.since <= taker.since < user.until
            if user is not taker
        ]
        excess = taker.units + sum(user.units for user in others) - counts[taker.resource]
        if excess > 0:
            crowd = [taker]
            for user in others:
                if user.units < excess:  # The overload remains without this user.
                    excess -= user.units
                else:
                    crowd.append(user)
            return [_one_after(*pair) for pair in product(crowd, crowd) if pair[1].starts]
    return None


def _one_after(first: User, second: User) -> list[Link]:
    links = [Link(None, (key, Part.START), first.past_end) for key in second.starts]
    return links + [Link(end, (key, Part.START)) for end in first.ends for key in second.starts]
