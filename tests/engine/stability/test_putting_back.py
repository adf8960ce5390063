"""Moved work goes back wherever that costs nothing."""

from aps._engine.clock import Clock
from aps._engine.construct.greedy import construct
from aps._engine.stability.single_moves import moved_ops, restore
from aps._engine.stability.windows import with_fewer_moves
from tests.engine.support import PARAMS, three_lots


def test_restoring_puts_work_back_where_there_is_room():
    instance, at = three_lots()
    assert not moved_ops(
        restore(instance, construct(instance, at(0, 2, 4)), at(2, 4, 6)), at(2, 4, 6)
    )


def test_cp_sat_undoes_an_exchange_that_no_single_move_can():
    instance, at = three_lots()
    swapped, baseline = construct(instance, at(2, 0, 4)), at(0, 2, 4)
    assert moved_ops(restore(instance, swapped, baseline), baseline) == [0, 1]
    *_, last = with_fewer_moves(
        instance, swapped, baseline, Clock(10, counts_work=True), PARAMS.cpsat
    )
    assert not moved_ops(last, baseline)
