"""A call leaves Python's garbage collector as it found it."""

import gc

import pytest

import aps
from aps._model.collector import collector_paused


@pytest.mark.parametrize("was_on", [True, False])
def test_the_collector_is_as_it_was_after_a_solve_and_after_an_error(was_on):
    (gc.enable if was_on else gc.disable)()
    try:
        aps.solve(aps.example(), 0)
        with pytest.raises(KeyError), collector_paused():
            raise KeyError
        assert gc.isenabled() == was_on
    finally:
        gc.enable()
