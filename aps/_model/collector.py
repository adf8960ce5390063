"""Pauses Python's garbage collector, which otherwise takes a third of the time that large tables
need to be built."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Switch the garbage collector off within the block, and then restore it.

    This affects the whole process. Use it only for short work that keeps the objects that it
    creates, and calls none of the user's code.
    """
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
