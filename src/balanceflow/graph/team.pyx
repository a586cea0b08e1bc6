"""Two threads that share each pass over the graph.

Work is always split into the same two halves, which one thread does in turn and two do at once.
So no bit of a result depends on the threads. A sweep has hundreds of short passes, and they are
handed over by plain locks, without the GIL.
"""

cimport cython
from cpython.pythread cimport (
    NOWAIT_LOCK,
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
)

from threading import Event

from balanceflow.interrupt cimport check_interrupt, poll

from balanceflow.graph.threads import STOP, has_second_thread, start_thread

cdef extern from *:
    """
    #ifdef _WIN32
    #include <windows.h>
    #define bf_yield() SwitchToThread()
    #else
    #include <sched.h>
    #define bf_yield() sched_yield()
    #endif
    """
    void give_way "bf_yield"() nogil

cdef enum:
    # Tries of a lock before sleeping on it. They outlast most gaps between two passes, since a
    # core that has gone idle can take a millisecond to wake.
    SPINS = 1 << 16
    # The other thread may be waiting for this very core, so it is offered after so many tries.
    SPINS_PER_OFFER = 1 << 7
    PIECES_BETWEEN_POLLS = 128
    # Calls of Python functions are shared from this many edges on.
    EDGES_WORTH_SHARING = 1 << 12


@cython.final
cdef class Team:
    """Use it in a `with` block. The second thread starts when there is work enough for it."""

    def __cinit__(self, threads):
        self.may_share = threads != 1 and has_second_thread(threads)
        if self.may_share:
            self.posted = new_held_lock()
            self.finished = new_held_lock()

    def __dealloc__(self):
        if self.posted:
            PyThread_free_lock(self.posted)
        if self.finished:
            PyThread_free_lock(self.finished)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.may_share = False
        if self.stop is not None:  # after Ctrl-C, a thread may run that was never noted
            self.task = NULL
            PyThread_release_lock(self.posted)
        if self.thread is not None:
            self.thread.join()

    def call_both(self, first, second, edge_t num_edges):
        """Return the results of two functions. If the first returns None, so does the second."""
        if num_edges < EDGES_WORTH_SHARING or not self.has_partner():
            found = first()
            return found, None if found is None else second()
        cdef list call = [second, None, None]
        found = None
        self.task, self.work = _call, <void*>call
        PyThread_release_lock(self.posted)
        try:
            found = first()
        finally:
            if found is None:
                self.stop.set()
            with nogil:
                wait_for(self.finished)
            self.stop.clear()
        if found is not None and call[2] is not None:
            raise call[2]
        return found, None if found is None else call[1]

    def _serve(self):
        STOP.set(self.stop)
        with nogil:
            wait_for(self.posted)
            while self.task != NULL:
                self.task(self.work, 1)
                PyThread_release_lock(self.finished)
                wait_for(self.posted)

    cdef int run(self, Task task, void* work, count_t visits) except -1 nogil:
        """Do both halves of a task, and then look for Ctrl-C."""
        self.is_sharing = visits >= WORTH_SHARING and self.has_partner()
        if self.is_sharing:
            self.task, self.work = task, work
            PyThread_release_lock(self.posted)
            task(work, 0)
            wait_for(self.finished)
        else:
            task(work, 0)
            task(work, 1)
        if self.is_halted:
            with gil:
                raise self.error
        self.visits += visits
        return poll(&self.unpolled, visits)

    cdef bint goes_on(self, int half) noexcept nogil:
        """A long task asks this about once a millisecond, and returns if Ctrl-C has come."""
        if half == 0 or not self.is_sharing:
            self.pieces += 1
            if self.pieces % PIECES_BETWEEN_POLLS == 0:
                with gil:
                    try:
                        check_interrupt()
                    except BaseException as error:
                        self.error, self.is_halted = error, True
        return not self.is_halted

    cdef bint has_partner(self) except -1 nogil:
        if self.may_share and self.thread is None:
            with gil:
                self.stop = Event()
                self.thread = start_thread(self._serve)
                self.may_share = self.thread is not None
        return self.may_share


cdef PyThread_type_lock new_held_lock() except NULL:
    cdef PyThread_type_lock lock = PyThread_allocate_lock()
    if not lock:
        raise MemoryError
    PyThread_acquire_lock(lock, NOWAIT_LOCK)
    return lock


cdef void wait_for(PyThread_type_lock lock) noexcept nogil:
    cdef int tries
    for tries in range(1, SPINS):
        if PyThread_acquire_lock(lock, NOWAIT_LOCK):
            return
        if tries % SPINS_PER_OFFER == 0:
            give_way()
    PyThread_acquire_lock(lock, WAIT_LOCK)


cdef void _call(void* work, int half) noexcept nogil:
    """`work` is a list of a function, and room for its result and its error."""
    with gil:
        try:
            (<list>work)[1] = (<list>work)[0]()
        except BaseException as error:
            (<list>work)[2] = error
