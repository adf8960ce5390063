"""A machine runs one operation at a time: (6) to (9). The operations that are not free keep their
known order on it."""

from itertools import pairwise

from aps._engine.cpsat.variables import Variables


def add(variables: Variables) -> None:
    start, end, known = variables.start, variables.end, variables.known
    for machine, visits in variables.on_machine.items():
        variables.check_time()
        variables.model.add_no_overlap([visit.interval for visit in visits])
        kept = (v.op for v in variables.known_sequence(machine) if v.op not in variables.scope.free)
        for first, second in pairwise(kept):
            if first in end or second in end:
                ahead = end.get(first, known.end[first])
                variables.model.add(start.get(second, known.start[second]) >= ahead)
