"""A pool of threads that lets the interpreter exit."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any


class DaemonPool(Executor):
    """Runs tasks on at most so many daemon threads, each of which ends when it finds no task.

    Python waits for all the tasks of a `ThreadPoolExecutor` before it exits, even if a daemon
    thread of a server has submitted them.
    """

    def __init__(self, threads: int) -> None:
        self._spare = threads
        self._tasks = deque[tuple[Future[Any], Callable[[], Any]]]()
        self._lock = threading.Lock()

    def submit(self, task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        with self._lock:
            self._tasks.append((future, partial(task, *args, **kwargs)))
            if self._spare:
                self._spare -= 1
                threading.Thread(target=self._work, name="aps-scenario", daemon=True).start()
        return future

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._tasks:
                    self._spare += 1
                    return
                future, task = self._tasks.popleft()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(task())
                except BaseException as error:
                    future.set_exception(error)
