"""Changeovers take time between direct neighbours on a machine. A circuit constraint gives each
pair of visits a literal, which says that one directly follows the other."""

from itertools import pairwise

from aps._engine.arrays import NO_MODE
from aps._engine.cpsat.variables import DEPOT, Variables
from aps._engine.rules.changeovers import changeover, first_begin


def add(variables: Variables) -> None:
    for machine in variables.on_machine:
        if variables.shop.family_count[machine]:
            _add_circuit(variables, machine)


def _add_circuit(variables: Variables, machine: int) -> None:
    """Add a circuit from `DEPOT` through the machine's visits, in which visit i is node i + 1. A
    visit that is absent loops on itself, and so does the depot if the machine is unused."""
    shop, model, visits = variables.shop, variables.model, variables.on_machine[machine]
    known, sequence = variables.known, variables.known_sequence(machine)
    is_rounded = variables.instance.is_rounded
    node = {visit.mode: index + 1 for index, visit in enumerate(visits)}
    hinted = set(pairwise([DEPOT, *(node[visit.mode] for visit in sequence), DEPOT]))
    kept = (visit for visit in sequence if visit.op not in variables.scope.free)
    position = {visit.op: index for index, visit in enumerate(kept)}
    is_unused = variables.boolean(not sequence)
    arcs = variables.circuits[machine] = [(DEPOT, DEPOT, is_unused)]
    for first in visits:
        variables.check_time()
        source, family = node[first.mode], shop.mode_family[first.mode]
        is_first = variables.boolean((DEPOT, source) in hinted)
        is_last = variables.boolean((source, DEPOT) in hinted)
        arcs += [(DEPOT, source, is_first), (source, DEPOT, is_last)]
        is_inside = first.op in variables.start or known.start[first.op] >= variables.scope.begin
        if shop.first_family[machine] and is_inside:
            ready = min(first_begin(shop, machine, family), variables.scope.end + 1)
            model.add(first.begin >= ready).only_enforce_if(is_first)
            variables.changeovers.append((NO_MODE, first.mode, is_first))
        if first.present is not True:
            arcs.append((source, source, ~first.present))
        if not (length := shop.mode_ticks[first.mode]):
            # Work of no length could otherwise form a circuit at one instant, without the depot.
            model.add(is_unused + first.present <= 1)
        soonest = variables.min_start.get(first.op, known and known.start[first.op])
        for second in visits:
            both_kept = first.op in position and second.op in position
            if both_kept and position[second.op] != position[first.op] + 1:
                continue
            gap = changeover(shop, machine, family, shop.mode_family[second.mode])
            latest = variables.max_end.get(second.op, known and known.start[second.op])
            if second.op != first.op and soonest + length + gap <= latest:
                follows = variables.boolean((source, node[second.mode]) in hinted)
                model.add(second.begin >= variables.done_of(first) + gap).only_enforce_if(follows)
                arcs.append((source, node[second.mode], follows))
                if gap or is_rounded:  # A changeover may have been rounded down to nothing.
                    variables.changeovers.append((first.mode, second.mode, follows))
    model.add_circuit(arcs)
