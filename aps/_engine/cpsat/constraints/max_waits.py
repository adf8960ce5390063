"""An operation starts within the `max_wait` of each predecessor, and by its `latest_start`."""

from aps._engine.cpsat.variables import Variables
from aps._engine.instance.blocks import limited_preds
from aps._engine.interface import Rule


def add(variables: Variables) -> None:
    instance, shop, model = variables.instance, variables.shop, variables.model
    start, end, last = variables.start, variables.end, variables.scope.end
    for op in start:
        if shop.latest_start[op] < last:
            model.add(start[op] <= shop.latest_start[op])
    if Rule.MAX_WAITS not in instance.rules:
        return
    known, keeps_others = variables.known, variables.scope.keeps_others
    for op in variables.with_successors(start) if keeps_others else start:
        begins = start[op] if op in start else known.start[op]
        for pred in limited_preds(instance, op):
            if op in start or pred in end:
                ends = end[pred] if pred in end else known.end[pred]
                if op not in start or shop.max_wait[pred] < last:
                    model.add(begins <= ends + shop.max_wait[pred])
