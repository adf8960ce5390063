"""Writes and reads the part of `plan_state` that records stock, shared lots and promises."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import attrs

from aps._model.limits import MAX_LOTS
from aps._model.numbers import as_number, exact, is_number, tidy
from aps._model.plan import Plan, with_stores
from aps._model.stores import (
    Count,
    Delivered,
    LotKey,
    Portion,
    Portions,
    Share,
    SharedLot,
    Shown,
    Stores,
    merged,
    units_in,
)

Reader = Callable[[Any], Fraction]


def stores_notes(stores: Stores) -> dict[str, Any]:
    """Return the stores as entries of `plan_state`. Stores that were read from a plan of release
    0.1.0 are written in that release's form."""
    if stores.shown is not None:
        supplies = [(item, units_in(count.portions)) for item, count in stores.counts.items()]
        shown = [(order, *figures) for order, figures in stores.shown.items()]
        return _plain({"supplies": supplies, "promised": stores.reserved, "shown": shown})  # type: ignore[no-any-return]
    allotted = (stores.allotted or {}).items()
    notes = {
        "counts": [
            (item, count.portions, count.scrap, count.used, [*count.of_complete_orders.items()])
            for item, count in stores.counts.items()
        ],
        "allotted": [(order, [*by_item.items()]) for order, by_item in allotted],
        "delivered": [(order, *delivered) for order, delivered in stores.delivered.items()],
        "reserved": stores.reserved,
        "promised": [*stores.promised.items()],
        "lots": [(*key, *lot) for key, lot in stores.lots.items()],
        "shares": [
            (order, item, [(lot.order, lot.number, units) for lot, units in shares])
            for order, by_item in stores.shares.items()
            for item, shares in by_item.items()
        ],
        "supplied": [
            (*lot, step) for lot, step in sorted(stores.supplied, key=lambda s: (s[0], s[1] or ""))
        ],
        "draws_by_due": stores.draws_by_due,
    }
    return {"stores": {key: _plain(note) for key, note in notes.items() if note or key == "counts"}}


def _plain(value: Any) -> Any:
    """Return nested values with every tuple as a list and every fraction in its `tidy` form."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    return tidy(value) if isinstance(value, Fraction) else value


def stores_from(state: dict[str, Any], number: Reader) -> Stores | None:
    """Return the stores in `plan_state`, or None if it has none.

    `number` reads one figure. Damaged notes raise an AttributeError, a TypeError or a ValueError.
    """

    def optional(value: Any) -> Fraction | None:
        return None if value is None else number(value)

    def units(value: Any) -> Fraction:
        if (amount := number(value)) < 0:
            raise ValueError
        return amount

    def rate(value: Any) -> Fraction:
        if (share := units(value)) >= 1:
            raise ValueError
        return share

    def portions(pairs: Any) -> Portions:
        return merged(Portion(optional(at), units(count)) for at, count in pairs)

    if "stores" in state:
        notes = state["stores"]
        return Stores(
            counts={
                str(item): Count(
                    portions(pairs),
                    rate(scrap),
                    units(used),
                    {str(order): units(amount) for order, amount in of_complete_orders},
                )
                for item, pairs, scrap, used, of_complete_orders in notes.get("counts", ())
            },
            allotted={
                str(order): {str(item): portions(pairs) for item, pairs in by_item}
                for order, by_item in notes.get("allotted", ())
            },
            delivered={
                str(order): Delivered(portions(pairs), number(allowance))
                for order, pairs, allowance in notes.get("delivered", ())
            },
            reserved=tuple(dict.fromkeys(map(str, notes.get("reserved", ())))),
            promised={str(order): optional(at) for order, at in notes.get("promised", ())},
            lots=_without_repeats(
                (
                    _lot_key(order, item, lot),
                    SharedLot(
                        units(size),
                        Fraction(1) if scrap == 1 else rate(scrap),  # A lot may yield nothing.
                        units(given),
                        units(gone),
                        *_flags(flags),
                    ),
                )
                for order, item, lot, size, scrap, given, gone, *flags in notes.get("lots", ())
            ),
            shares=_shares(notes.get("shares", ()), units),
            supplied=frozenset(
                (_lot_key(*lot), None if step is None else _name(step))
                for *lot, step in notes.get("supplied", ())
            ),
            draws_by_due=bool(notes.get("draws_by_due")),
        )
    # Release 0.1.0 noted only each item's total supply, and the names of the promised orders.
    if not state.get("supplies"):
        return None
    promised = dict.fromkeys(map(str, state.get("promised", ())))
    return Stores(
        counts={str(item): Count(portions([(None, total)])) for item, total in state["supplies"]},
        reserved=tuple(promised),
        promised=promised,
        draws_by_due=True,
        shown={
            str(order): Shown(optional(quantity), optional(completion))
            for order, quantity, completion in state.get("shown", ())
        },
    )


def _name(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value


def _lot_key(order: Any, item: Any, number: Any) -> LotKey:
    if type(number) is not int or not 1 <= number <= MAX_LOTS:
        raise ValueError
    return LotKey(_name(order), _name(item), number)


def _flags(values: list[Any]) -> tuple[bool, bool]:
    """Return whether a lot is firm, and whether it is inherited."""
    is_firm, is_inherited = values
    if not (isinstance(is_firm, bool) and isinstance(is_inherited, bool)):
        raise TypeError
    return is_firm, is_inherited


def _without_repeats(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """Return the pairs as a dict, or raise a ValueError if two of them have the same key."""
    listed = list(pairs)
    if len(by_key := dict(listed)) < len(listed):
        raise ValueError
    return by_key


def _shares(entries: Any, units: Reader) -> dict[str, dict[str, tuple[Share, ...]]]:
    """Return the orders' shares, given an entry for each order and item."""
    shares: dict[str, dict[str, tuple[Share, ...]]] = {}
    noted = _without_repeats(((_name(order), _name(item)), lots) for order, item, lots in entries)
    for (order, item), lots in noted.items():
        by_lot = _without_repeats(
            (_lot_key(host, item, number), units(amount)) for host, number, amount in lots
        )
        shares.setdefault(order, {})[item] = tuple(Share(*pair) for pair in by_lot.items())
    return shares


def with_shown_orders(plan: Plan, orders: Iterable[tuple[Any, Any, Any]]) -> Plan:
    """Return a plan of release 0.1.0 with the name, quantity and completion that its file shows for
    each order.

    Any other plan has all that it needs in its notes. It is returned unchanged, and `orders` is not
    read.
    """
    if plan.carried.stores is None or plan.carried.stores.shown != {}:
        return plan

    def figure(value: Any) -> Fraction | None:
        number = as_number(value)
        return exact(number) if is_number(number) and 0 <= number < 10**18 else None

    shown = {str(name): Shown(figure(units), figure(hour)) for name, units, hour in orders}
    return with_stores(plan, attrs.evolve(plan.carried.stores, shown=shown))
