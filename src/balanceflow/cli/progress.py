"""One line on a terminal that says what the command is doing, and is gone when it ends."""

import os
import sys
import threading
import time
from types import TracebackType
from typing import Self

# Also the wait before the first display, so that a quick command does not flicker.
REFRESH_SECONDS = 0.1
# For a terminal that does not tell its width.
USUAL_COLUMNS = 80


class StatusLine:
    """A thread keeps the clock running, since an engine may report only once in a long while."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._on_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._display, daemon=True)

    def show_round(self, round_number: int, flow: float, bound: float) -> None:
        self.text = f"round {round_number}: flow {flow}, upper bound {bound}"

    def __enter__(self) -> Self:
        if self._on_terminal:
            self._thread.start()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._done.set()
        if self._on_terminal:
            self._thread.join()

    def _display(self) -> None:
        start, shown = time.monotonic(), ""
        while not self._done.wait(REFRESH_SECONDS):
            line = f"{time.monotonic() - start:.1f} s  {self.text}"
            columns = os.get_terminal_size(sys.stderr.fileno()).columns
            # A line that wraps could not be overwritten.
            shown = line.ljust(len(shown))[: (columns or USUAL_COLUMNS) - 1]
            print(shown, end="\r", file=sys.stderr, flush=True)
        if shown:
            print(" " * len(shown), end="\r", file=sys.stderr, flush=True)
