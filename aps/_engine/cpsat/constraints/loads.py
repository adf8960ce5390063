"""Lots of one family may share a load of a batch machine.

The lots that could meet on a machine stand in one list, longest first. The first lot of a load is
its *host*, and the others are its *guests*, so every load has just one representation. Only a host
visits the machine, and a literal for each pair of lots says that the later one joins the earlier.

Lots that are not free keep their loads, and come first in the list. The model therefore grows only
with the free lots, and in a neighbourhood each of those may join only the loads nearest in time.
"""

from collections import defaultdict
from heapq import nsmallest
from typing import Any

import attrs
from ortools.sat.python import cp_model

from aps._engine.cpsat.intervals import copy_of
from aps._engine.cpsat.variables import LoadWork, Variables, Visit
from aps._engine.rules.calendars import open_time
from aps._engine.rules.spans import pace_of

_MOST_HOSTS = 20
"""In a neighbourhood, a lot may join so many loads on each machine."""


@attrs.define(eq=False)
class _Lot:
    """An operation's visit to a batch machine, with a literal for each load that it may be in."""

    visit: Visit
    volume: int
    least: int
    """The lot's shortest mode on the machine takes so many ticks, and its longest `most`."""
    most: int
    hours: set[tuple[int, ...]]
    """These are the distinct `Pace.hours` of its modes on the machine."""
    is_kept: bool
    """The lot is not free."""
    known_host: "_Lot | None" = None
    """This lot is the host of its load in the known schedule, if that has it on the machine."""
    hosts: "dict[_Lot, Any]" = attrs.Factory(dict)
    guests: "dict[_Lot, Any]" = attrs.Factory(dict)


def add(variables: Variables) -> None:
    lists = _lists(variables)
    for machine, lots in lists:
        _note_known_hosts(variables, lots)
        _pair(variables, lots, variables.shop.load_capacity[machine])
    lots_of = defaultdict[int, list[_Lot]](list)
    for lot in (lot for _, lots in lists for lot in lots if lot.hosts or lot.guests):
        lots_of[lot.visit.op].append(lot)
    for op, lots in lots_of.items():
        if any(lot.hosts or _outlasting(lot) for lot in lots):
            _free_end(variables, op)
    visits: dict[tuple[int, int], Visit | None] = {}
    for op, lots in lots_of.items():
        variables.check_time()
        follows = [joins for lot in lots for joins in lot.hosts.values()]
        for lot in lots:
            follows += _add_guests(variables, lot)
            visits[op, lot.visit.mode] = _as_host(variables, lot)
        if variables.end[op] is not variables.own_end[op]:
            ends_by_itself = variables.end[op] == variables.own_end[op]
            variables.model.add(ends_by_itself).only_enforce_if([~other for other in follows])
    for machine in {machine for machine, _ in lists}:
        hosts = (visits.get((v.op, v.mode), v) for v in variables.on_machine[machine])
        variables.on_machine[machine] = [*filter(None, hosts)]
    for machine, lots in lists if not variables.scope.keeps_others else ():
        _count_loads(variables, machine, lots, visits)


def _lists(variables: Variables) -> list[tuple[int, list[_Lot]]]:
    """Return, for each family on each batch machine, the machine and the list of the lots."""
    shop, lists = variables.shop, defaultdict[tuple[int, int], list[_Lot]](list)
    for machine, visits in variables.on_machine.items():
        for visit in visits if shop.load_capacity[machine] else ():
            ticks = [shop.mode_ticks[mode] for mode in visit.modes]
            if visit.op in variables.start and (volume := shop.mode_volume[visit.mode]):
                is_kept = visit.op not in variables.scope.free
                hours = {pace_of(shop, mode).hours for mode in visit.modes}
                lot = _Lot(visit, volume, min(ticks), max(ticks), hours, is_kept)
                lists[machine, shop.load_family[visit.op]].append(lot)
    for lots in lists.values():
        lots.sort(key=lambda lot: (not lot.is_kept, -lot.least, lot.visit.op))
    return [(machine, lots) for (machine, _), lots in lists.items()]


def _note_known_hosts(variables: Variables, lots: list[_Lot]) -> None:
    hosts: dict[int, _Lot] = {}
    for lot in lots:
        if variables.is_known(lot.visit):
            lot.known_host = hosts.setdefault(variables.known.start[lot.visit.op], lot)


def _pair(variables: Variables, lots: list[_Lot], capacity: int) -> None:
    """Give each lot a literal for each earlier lot that could be its host."""
    known, hosts = variables.known, list[_Lot]()
    for lot in lots:
        variables.check_time()
        if lot.is_kept and lot.known_host not in (lot, None):
            assert lot.known_host is not None
            lot.hosts[lot.known_host] = lot.known_host.guests[lot] = True
            continue
        fitting = [h for h in hosts if not lot.is_kept and _can_join(variables, lot, h, capacity)]
        if variables.scope.keeps_others:
            start = known.start[lot.visit.op]
            distance = {host: abs(known.start[host.visit.op] - start) for host in fitting}
            fitting = nsmallest(
                _MOST_HOSTS, fitting, key=lambda h: -1 if h is lot.known_host else distance[h]
            )
        for host in fitting:
            lot.hosts[host] = host.guests[lot] = variables.boolean(host is lot.known_host)
        hosts.append(lot)


def _can_join(variables: Variables, guest: _Lot, host: _Lot, capacity: int) -> bool:
    """Return whether a host's load has room for a guest, and their time windows agree."""
    ops, volume = (guest.visit.op, host.visit.op), guest.volume + host.volume
    if host.is_kept:
        volume += sum(other.volume for other in host.guests if other.is_kept)
    start = max(variables.min_start[op] for op in ops)
    return (
        volume <= capacity
        and start + max(guest.least, host.least) <= min(variables.max_end[op] for op in ops)
        and start <= min(variables.shop.latest_start[op] for op in ops)
    )


def _outlasting(host: _Lot) -> list[_Lot]:
    """Return the guests whose own work could end after their host's."""
    return [g for g in host.guests if g.most > host.least or len(host.hours | g.hours) > 1]


def _free_end(variables: Variables, op: int) -> None:
    """Let an operation end later than its own work does."""
    low, high = variables.min_start[op] + variables.instance.shortest[op], variables.max_end[op]
    variables.end[op] = variables.integer(low, high, variables.known and variables.known.end[op])
    variables.model.add(variables.end[op] >= variables.own_end[op])


def _add_guests(variables: Variables, host: _Lot) -> list[Any]:
    """Make the guests start and end with their host. Return a literal for each guest that could
    outlast the host, which says that the load ends when that guest's own work does."""
    model, op, ends_load = variables.model, host.visit.op, []
    for guest, joins in host.guests.items():
        model.add(variables.start[guest.visit.op] == variables.start[op]).only_enforce_if(joins)
        model.add(variables.end[guest.visit.op] == variables.end[op]).only_enforce_if(joins)
    for guest in _outlasting(host):
        other = guest.visit.op
        is_last = guest.known_host is host and (
            variables.known_own_end(other) == variables.known.end[op]
        )
        ends_load.append(variables.boolean(is_last))
        model.add_implication(ends_load[-1], host.guests[guest])
        model.add(variables.end[op] == variables.own_end[other]).only_enforce_if(ends_load[-1])
    return ends_load


def _as_host(variables: Variables, lot: _Lot) -> Visit | None:
    """Return the visit that a lot makes as the host of a load, or None if it is surely a guest."""
    shop, model, visit = variables.shop, variables.model, lot.visit
    machine, leads = shop.mode_machine[visit.mode], visit.present
    if lot.known_host not in (lot, None):
        variables.known_guests.add(visit.op)
    if lot.is_kept and lot.hosts:
        variables.load_work[visit.op, machine] = LoadWork(0, 0, 0)
        return None
    if lot.hosts:
        leads = variables.boolean(lot.known_host is lot)
        model.add(leads + sum(lot.hosts.values()) == visit.present)
    if lot.guests:
        volume = sum(guest.volume * joins for guest, joins in lot.guests.items())
        model.add(volume <= (shop.load_capacity[machine] - lot.volume) * leads)
    for joins in lot.guests.values() if leads is not True else ():
        model.add_implication(joins, leads)
    work = variables.load_work[visit.op, machine] = _work_of(variables, lot, leads)
    if not (outlasting := _outlasting(lot)):
        interval = copy_of(variables, visit.interval, visit.present, leads)
        return visit._replace(present=leads, interval=interval)
    op, known = visit.op, variables.known
    longest = variables.max_end[op] - variables.min_start[op]
    size = variables.integer(lot.least, longest, known and known.end[op] - known.start[op])
    model.add(size >= work.ticks)
    start, end = variables.start[op], variables.end[op]
    interval = model.new_optional_interval_var(start, size, end, leads, "")
    done = end
    if shop.family_count[machine] and shop.calendar_at[machine] >= 0:
        hint = known and open_time(shop, machine, known.end[op])
        done = variables.integer(0, variables.max_end[op], hint)
        for member, is_in in ((lot, leads), *((g, lot.guests[g]) for g in outlasting)):
            model.add(done >= variables.done_of(member.visit)).only_enforce_if(is_in)
    return visit._replace(present=leads, interval=interval, done=done)


def _work_of(variables: Variables, host: _Lot, leads: Any) -> LoadWork:
    """Return the work of a host's load, which is that of its longest lot."""
    shop, model = variables.shop, variables.model
    members = {host: leads} | {g: joins for g, joins in host.guests.items() if g.most > host.least}
    known = {
        lot: shop.mode_ticks[variables.known.mode[lot.visit.op]] if lot.known_host is host else 0
        for lot in members
    }
    lengths = []
    for lot, is_in in members.items():
        if lot.least == lot.most:
            lengths.append(lot.least * is_in)
        else:
            lengths.append(variables.integer(0, lot.most, known[lot]))
            model.add(lengths[-1] == variables.work_of(lot.visit)).only_enforce_if(is_in)
            model.add(lengths[-1] <= lot.most * is_in)
            model.add(lengths[-1] >= lot.least * is_in)
    most, hint = max(lot.most for lot in members), max(known.values())
    if len(lengths) == 1:
        return LoadWork(lengths[0], most, hint)
    ticks = variables.integer(0, most, hint)
    model.add_max_equality(ticks, lengths)
    return LoadWork(ticks, most, hint)


def _count_loads(
    variables: Variables,
    machine: int,
    lots: list[_Lot],
    visits: dict[tuple[int, int], Visit | None],
) -> None:
    """Add redundant constraints: the lots at the top of a list have enough hosts among them for
    their volume. For lots of one size, the LP then knows that loads are filled from the longest
    lot down."""
    capacity, volume, counted, hosts = variables.shop.load_capacity[machine], 0, 1, []
    for lot in lots:
        if visit := visits.get((lot.visit.op, lot.visit.mode), lot.visit):
            hosts.append(visit.present)
        volume += lot.volume if lot.visit.present is True else 0
        if (needed := -(-volume // capacity)) > counted:
            variables.check_time()
            variables.model.add(cp_model.LinearExpr.sum(hosts) >= (counted := needed))
