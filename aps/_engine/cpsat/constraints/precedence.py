"""An operation waits for its predecessors (4). `windows.py` has already dealt with the predecessors
and successors outside the scope."""

from aps._engine.cpsat.variables import Variables
from aps._engine.rules.precedence import passed_on


def add(variables: Variables) -> None:
    shop = variables.shop
    for op, start in variables.start.items():
        for pred in variables.instance.preds(op):
            if pred in variables.end:
                variables.model.add(start >= passed_on(shop, pred, variables.end[pred]))
    for join in variables.instance.joins:
        _add_join(variables, join)


def _add_join(variables: Variables, join: int) -> None:
    """Make a join start as soon as its last lot arrives. A later start would hide that the order is
    early."""
    shop, lots, known = variables.shop, variables.instance.preds(join), variables.known
    is_moved = variables.scope.keeps_others and any(lot in variables.end for lot in lots)
    if join in variables.start or is_moved:
        ends = (variables.end[op] if op in variables.end else known.end[op] for op in (*lots, join))
        *arrivals, done = (passed_on(shop, *pair) for pair in zip((*lots, join), ends, strict=True))
        variables.model.add_max_equality(done, [shop.earliest_start[join], *arrivals])
