"""Says which orders an operation waits behind.

In a long queue, each order waits behind nearly all the others. So their names are not copied for
each order, but are looked up in a view of the queue when they are needed.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class WorkSequence:
    """The sequence of work on one machine or resource, as each operation's order and end hour."""

    def __init__(self, work: Sequence[tuple[str, float]]) -> None:
        self.orders = [order for order, _ in work]
        self.ends = [end for _, end in work]
        self.number_of: Mapping[str, int] = {
            order: number for number, order in enumerate(dict.fromkeys(self.orders))
        }

    @cached_property
    def arrays(self) -> tuple["NDArray[np.intp]", "NDArray[np.float64]"]:
        """Two arrays: the number of each operation's order, and the operation's end."""
        import numpy as np

        numbers = np.array([self.number_of[order] for order in self.orders], np.intp)
        return numbers, np.array(self.ends, np.float64)


class QueueView(NamedTuple):
    """A view of a work sequence from position `first` up to, but not including, `last`.

    If `since` is given, the view has only the work that ends after that hour.
    """

    sequence: WorkSequence
    first: int
    last: int
    since: float | None = None

    def orders(self) -> Iterator[str]:
        """Yield each order once, in the sequence of the work."""
        seen = set()
        for at in range(self.first, self.last):
            order = self.sequence.orders[at]
            if order not in seen and (self.since is None or self.sequence.ends[at] > self.since):
                seen.add(order)
                yield order

    def numbers(self) -> "NDArray[np.intp]":
        """Return the number of the order of each operation in the view."""
        (numbers, ends), span = self.sequence.arrays, slice(self.first, self.last)
        return numbers[span] if self.since is None else numbers[span][ends[span] > self.since]


OrdersAhead = QueueView | tuple[str, ...]
"""These are the orders that were ahead in a queue. This is a tuple of their names in a `Part` that
a user has made or unpickled, and otherwise a view."""


def names_in(behind: OrdersAhead, most: int | None = None) -> tuple[str, ...]:
    """Return the names of the orders ahead, or only the first `most` of them."""
    return tuple(islice(behind.orders() if isinstance(behind, QueueView) else behind, most))


def count_orders(waits: Iterable[OrdersAhead], without: str | None = None) -> int:
    """Return how many different orders, apart from `without`, were ahead in these waits.

    This is quick if the waits are all for one machine or resource.
    """
    import numpy as np

    waits = list(waits)
    views = [behind for behind in waits if isinstance(behind, QueueView)]
    if len(views) < len(waits) or len({id(view.sequence) for view in views}) != 1:
        return len({order for behind in waits for order in names_in(behind)} - {without})
    number_of = views[0].sequence.number_of
    is_ahead = np.zeros(len(number_of), bool)
    for view in views:
        is_ahead[view.numbers()] = True
    if without is not None and without in number_of:
        is_ahead[number_of[without]] = False
    return int(np.count_nonzero(is_ahead))


def together(first: OrdersAhead, second: OrdersAhead) -> OrdersAhead:
    """Return the orders that were ahead in two waits for one place, one after the other."""
    if isinstance(first, QueueView) and isinstance(second, QueueView):
        return first._replace(last=max(first.last, second.last))
    return tuple(dict.fromkeys(names_in(first) + names_in(second)))
