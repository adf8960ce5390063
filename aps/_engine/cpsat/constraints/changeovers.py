"""Only direct neighbours change over, so each machine's order is a variable: a circuit."""

from itertools import pairwise

from aps._engine.cpsat.variables import Variables
from aps._engine.rules.changeovers import changeover, first_begin


def add(variables: Variables) -> None:
    for machine in variables.on_machine:
        if variables.shop.family_count[machine]:
            _add_circuit(variables, machine)


def _add_circuit(variables: Variables, machine: int) -> None:
    """Node 0 is the start and end of the queue, and node i + 1 is visit i."""
    shop, model, visits = variables.shop, variables.model, variables.on_machine[machine]
    queue = variables.known_queue(machine)
    kept = [visit for visit in queue if visit.op not in variables.scope.free]
    node = {visit.op: index + 1 for index, visit in enumerate(visits)}
    hinted = set(pairwise([0, *(node[visit.op] for visit in queue), 0]))
    place = {visit.op: index for index, visit in enumerate(kept)}
    known = variables.known
    arcs = variables.circuits[machine] = [(0, 0, variables.boolean(not queue))]
    for first in visits:
        variables.check_time()
        source = node[first.op]
        arcs += [(*ends, variables.boolean(ends in hinted)) for ends in [(0, source), (source, 0)]]
        is_inside = first.op in variables.start or known.start[first.op] >= variables.scope.begin
        if shop.first_family[machine] and is_inside:
            ready = first_begin(shop, machine, shop.mode_family[first.mode])
            model.add(first.begin >= min(ready, variables.scope.end + 1)).only_enforce_if(
                arcs[-2][2]
            )
        if first.present is not True:
            arcs.append((source, source, ~first.present))
        length, family = shop.mode_ticks[first.mode], shop.mode_family[first.mode]
        soonest = variables.lowest.get(first.op, known and known.start[first.op])
        for second in visits:
            if first.op in place and second.op in place and place[second.op] != place[first.op] + 1:
                continue
            apart = length + changeover(shop, machine, family, shop.mode_family[second.mode])
            latest = variables.highest.get(second.op, known and known.start[second.op])
            if second is not first and soonest + apart <= latest:
                follows = variables.boolean((source, node[second.op]) in hinted)
                done = first.begin + length if first.done is None else first.done
                model.add(second.begin >= done + apart - length).only_enforce_if(follows)
                arcs.append((source, node[second.op], follows))
    model.add_circuit(arcs)
