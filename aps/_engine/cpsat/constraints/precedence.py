"""(4). Relatives outside the scope are already in the time windows."""

from aps._engine.cpsat.variables import Variables
from aps._engine.rules.precedence import passed_on


def add(variables: Variables) -> None:
    for op, start in variables.start.items():
        for pred in variables.instance.preds(op):
            if pred in variables.end:
                variables.model.add(start >= passed_on(variables.shop, pred, variables.end[pred]))
