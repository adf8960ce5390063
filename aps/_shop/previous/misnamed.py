"""Refuses the reports that name a shared lot by an order which only has a share in it.

Such a report would otherwise start a second lot, whose units do not exist.
"""

from aps._model.errors import ErrorDetail, InputError
from aps._model.plan import key_of, lot_of
from aps._model.problem import Problem
from aps._model.stores import LotKey
from aps._model.text import listed
from aps._shop.previous.matching import MatchedPlan


def _name(lot: LotKey) -> str:
    return f"order {lot.order!r}" + (f" with `lot` {lot.number}" if lot.number > 1 else "")


def refuse_misnamed_actuals(problem: Problem, matched: MatchedPlan) -> None:
    """Raise `InputError` for such actuals. An actual that gives a lot number means what it says,
    and so does one that names no machine and no step for an order that was to be handed over."""
    errors, stores = [], matched.stores
    for at, actual in enumerate(problem.actuals):
        shares = stores.shares.get(actual.order, {}).get(actual.item, ())
        hands_over = (row := matched.planned.get(key_of(actual))) and matched.hands_over(row)
        if shares and actual.lot is None and not (hands_over or lot_of(actual) in stores.lots):
            message = (
                f"in the previous plan, order {actual.order!r} gets its {actual.item!r} from a "
                f"shared lot; report that lot under {listed([_name(lot) for lot, _ in shares])}, "
                "or give `lot` 1 if the order has really started a lot of its own"
            )
            errors.append(ErrorDetail(("actuals", at, "order"), message))
    if errors:
        raise InputError(errors)
