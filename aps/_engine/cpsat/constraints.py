"""Precedence, one operation at a time, and changeovers."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from aps._engine.cpsat.variables import Variables, Visit
from aps._engine.timing import changeover

Arcs = list[tuple[int, int, Any]]


def add_precedence(variables: Variables) -> None:
    """(4). Relatives outside the part are already in the domains."""
    for op, start in variables.start.items():
        for pred in variables.instance.preds(op):
            if pred in variables.end:
                variables.model.add(start >= variables.end[pred] + variables.shop.wait[pred])


def add_machines(variables: Variables) -> dict[int, Arcs]:
    """(6) to (9). Returns the circuit of each machine that has changeovers."""
    circuits = {}
    for machine, visits in variables.on_machine.items():
        variables.check_time()
        variables.model.add_no_overlap([visit.interval for visit in visits])
        queue = _known_queue(variables, visits)
        kept = [visit for visit in queue if visit.op not in variables.part.free]
        for first, second in pairwise(kept):
            if first.op in variables.end or second.op in variables.end:
                end = variables.end.get(first.op, variables.known.end[first.op])
                variables.model.add(
                    variables.start.get(second.op, variables.known.start[second.op]) >= end
                )
        if variables.shop.family_count[machine]:
            circuits[machine] = _add_circuit(variables, machine, queue, kept)
    return circuits


def _known_queue(variables: Variables, visits: list[Visit]) -> list[Visit]:
    known = variables.known
    return sorted(
        filter(variables.is_known, visits),
        key=lambda visit: (known.start[visit.op], known.end[visit.op], known.rank[visit.op]),
    )


def _add_circuit(variables: Variables, machine: int, queue: list[Visit], kept: list[Visit]) -> Arcs:
    """Only direct neighbours change over, so the order itself is a variable. Node 0 is the start
    and end of the queue, and node i + 1 is visit i."""
    shop, model, visits = variables.shop, variables.model, variables.on_machine[machine]
    node = {visit.op: index + 1 for index, visit in enumerate(visits)}
    hinted = set(pairwise([0, *(node[visit.op] for visit in queue), 0]))
    place = {visit.op: index for index, visit in enumerate(kept)}
    known = variables.known
    arcs: Arcs = [(0, 0, variables.boolean(not queue))]
    for first in visits:
        variables.check_time()
        source = node[first.op]
        arcs += [(*ends, variables.boolean(ends in hinted)) for ends in [(0, source), (source, 0)]]
        if first.present is not True:
            arcs.append((source, source, ~first.present))
        length, family = shop.option_ticks[first.option], shop.option_family[first.option]
        soonest = (
            variables.lowest[first.op] if first.op in variables.lowest else known.start[first.op]
        )
        for second in visits:
            if (
                first.op in place
                and place.get(second.op, place[first.op] + 1) != place[first.op] + 1
            ):
                continue
            apart = length + changeover(shop, machine, family, shop.option_family[second.option])
            latest = (
                variables.highest[second.op]
                if second.op in variables.highest
                else known.start[second.op]
            )
            if second is not first and soonest + apart <= latest:
                follows = variables.boolean((source, node[second.op]) in hinted)
                model.add(second.begin >= first.begin + apart).only_enforce_if(follows)
                arcs.append((source, node[second.op], follows))
    model.add_circuit(arcs)
    return arcs
