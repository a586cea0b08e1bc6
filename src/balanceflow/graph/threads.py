"""A second thread for the engines, and a way to stop a solve from another thread.

`concurrent.futures` takes a tenth of the library's time to import, and refuses work once the main
thread has ended, as in an `atexit` hook.
"""

import os
from collections.abc import Callable
from contextvars import ContextVar
from queue import SimpleQueue
from threading import Event, Lock, Thread
from typing import Any, Generic, Self, TypeVar

Value = TypeVar("Value")

# Only the main thread gets Ctrl-C. A solve on another one stops once this event is set.
STOP: ContextVar[Event | None] = ContextVar("stop", default=None)


def raise_if_stopped() -> None:
    if (stop := STOP.get()) is not None and stop.is_set():
        raise KeyboardInterrupt


def usable_cores() -> int:
    """The cores that this process may run on, which can be fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_thread(target: Callable[[], None]) -> Thread | None:
    """Start a daemon thread, unless the interpreter is shutting down and allows for none."""
    thread = Thread(target=target, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


def has_second_thread(threads: int | None) -> bool:
    return (threads or usable_cores()) > 1


class Job(Generic[Value]):
    """One call, made on whichever thread runs it."""

    def __init__(self, function: Callable[..., Value], arguments: tuple[Any, ...]) -> None:
        self._call = function, arguments
        self._error: BaseException | None = None
        self._running = Lock()
        self._running.acquire()

    def run(self) -> None:
        function, arguments = self._call
        del self._call
        try:
            self._value = function(*arguments)
        except BaseException as error:
            self._error = error
        finally:
            self._running.release()

    def result(self) -> Value:
        """Wait for the call, and return or raise what it did."""
        with self._running:
            if self._error is not None:
                raise self._error
            return self._value


class Helper:
    """Runs jobs in order on a thread that starts with the first job and ends with the block."""

    def __init__(self) -> None:
        self._jobs: SimpleQueue[Job[Any] | None] = SimpleQueue()
        self._thread: Thread | None = None
        self._failed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *details: object) -> None:
        """Wait for all jobs, or after an error only for the one that runs."""
        self._failed = kind is not None
        self._jobs.put(None)  # after Ctrl-C, a thread may run that was never noted
        if self._thread is not None:
            self._thread.join()

    def submit(self, function: Callable[..., Value], *arguments: Any) -> Job[Value]:
        job = Job(function, arguments)
        self._thread = self._thread or start_thread(self._serve)
        if self._thread is not None:
            self._jobs.put(job)
        else:
            job.run()
        return job

    def _serve(self) -> None:
        while (job := self._jobs.get()) is not None and not self._failed:
            job.run()
            del job  # which would keep its result alive until the next one comes
