"""The orders that an operation waits behind.

In a long queue, each order waits behind nearly all the others. Their names are therefore not
copied for each order, but looked up when they are needed.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Users:
    """The work on one machine or resource in sequence, each piece with its order and its end."""

    def __init__(self, work: Sequence[tuple[str, float]]) -> None:
        self.orders = [order for order, _ in work]
        self.ends = [end for _, end in work]
        self.number_of: Mapping[str, int] = {
            order: number for number, order in enumerate(dict.fromkeys(self.orders))
        }

    @cached_property
    def arrays(self) -> tuple["NDArray[np.intp]", "NDArray[np.float64]"]:
        """The number of each piece's order, and its end."""
        import numpy as np

        numbers = np.array([self.number_of[order] for order in self.orders], np.intp)
        return numbers, np.array(self.ends, np.float64)


class Ahead(NamedTuple):
    """The work from position `first` up to `last`. With `since`, only what ends after that time."""

    users: Users
    first: int
    last: int
    since: float | None = None

    def orders(self) -> Iterator[str]:
        """Yield each order once, in the sequence of the work."""
        seen = set()
        for at in range(self.first, self.last):
            order = self.users.orders[at]
            if order not in seen and (self.since is None or self.users.ends[at] > self.since):
                seen.add(order)
                yield order

    def numbers(self) -> "NDArray[np.intp]":
        (numbers, ends), span = self.users.arrays, slice(self.first, self.last)
        return numbers[span] if self.since is None else numbers[span][ends[span] > self.since]


Behind = Ahead | tuple[str, ...]
"""A `Part` that a user has made or unpickled holds the names themselves."""


def names_in(behind: Behind, most: int | None = None) -> tuple[str, ...]:
    return tuple(islice(behind.orders() if isinstance(behind, Ahead) else behind, most))


def count_orders(waits: Iterable[Behind], without: str | None = None) -> int:
    """Count the different orders in waits that are all for one machine or resource."""
    import numpy as np

    waits = list(waits)
    views = [behind for behind in waits if isinstance(behind, Ahead)]
    if not views or len(views) < len(waits):
        return len({order for behind in waits for order in names_in(behind)} - {without})
    number_of = views[0].users.number_of
    is_ahead = np.zeros(len(number_of), bool)
    for view in views:
        is_ahead[view.numbers()] = True
    if without is not None and without in number_of:
        is_ahead[number_of[without]] = False
    return int(np.count_nonzero(is_ahead))
