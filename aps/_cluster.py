"""An executor on a Dask cluster."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from aps._errors import InputError

_CONNECT_SECONDS = 4
_FIRST_WORKER_SECONDS = 10


@contextmanager
def executor_at(address: str | None) -> Iterator[Executor | None]:
    """The cluster whose scheduler is at this address, or None without an address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[dask]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has many types for a wrong address or a wrong service
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        give_up_at = time.monotonic() + _FIRST_WORKER_SECONDS
        while not client.nthreads():
            if time.monotonic() > give_up_at:
                raise InputError(f"the Dask scheduler at {address} has no workers")
            time.sleep(0.1)
        yield client.get_executor(pure=False)
