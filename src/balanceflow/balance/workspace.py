"""Memory that the steps of a sweep use one after another.

Arrays that came and went with each step would be cleared by the system again and again, and the
allocator would keep enough of them to double the peak.
"""

import mmap
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

# Two threads never write to one cache line if each array starts on its own.
_ALIGNMENT = 64
# Below this many bytes the allocator does as well.
_LARGE, _LARGE_SPARSE = 1 << 21, 1 << 16
_PAGE, _HUGE_PAGE = mmap.PAGESIZE, 1 << 21


def untouched(count: int, dtype: DTypeLike, *, sparse: bool = False) -> NDArray[Any]:
    """Return zeros that go back to the system when freed, whichever thread made them.

    If `sparse`, little of them will be written, and only that takes memory.
    """
    size = count * np.dtype(dtype).itemsize
    if size < (_LARGE_SPARSE if sparse else _LARGE):
        return np.zeros(count, dtype)
    if sparse or sys.platform != "linux":
        return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype)
    memory = mmap.mmap(-1, size + _HUGE_PAGE, access=mmap.ACCESS_COPY)
    start = -np.frombuffer(memory, np.uint8).ctypes.data % _HUGE_PAGE
    with suppress(OSError):  # not every kernel has huge pages
        memory.madvise(mmap.MADV_HUGEPAGE, start, size)
    return np.frombuffer(memory, dtype, count, start)


def mapped(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Like `untouched`, but the calling thread maps all pages now.

    A page that is read before it is written is mapped twice, which also stops the other thread.
    And a core gets back the pages that it has freed itself, while a virtual machine may have to
    fetch others from its host. So the second thread should be handed memory that is mapped.
    """
    array = untouched(count, dtype)
    array.view(np.uint8)[::_PAGE] = 0
    return array


class Workspace:
    """Hands out arrays whose contents are undefined, and valid while they are `lent`."""

    def __init__(self, size: int) -> None:
        self._size, self._used, self._mapped = size, 0, 0
        self._memory: NDArray[np.uint8] | None = None

    def take(self, count: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
        start = -(-self._used // _ALIGNMENT) * _ALIGNMENT
        stop = start + count * np.dtype(dtype).itemsize
        if stop > self._size or self._size < _LARGE:
            return np.empty(count, dtype)
        if self._memory is None:
            self._memory = np.empty(self._size, np.uint8)
        if stop > self._mapped:  # for the reasons in `mapped`
            self._memory[self._mapped : stop : _PAGE] = 0
            self._mapped = stop
        self._used = stop
        return self._memory[start:stop].view(dtype)

    def filled(self, count: int, value: float = 0, dtype: DTypeLike = np.float64) -> NDArray[Any]:
        array = self.take(count, dtype)
        array.fill(value)
        return array

    @contextmanager
    def lent(self) -> Iterator[None]:
        """What is taken within the block is free again after it."""
        used = self._used
        yield
        self._used = used

    def release(self) -> None:
        """Give the memory back, until more is taken."""
        self._memory, self._used, self._mapped = None, 0, 0
