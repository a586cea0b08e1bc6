"""A single pass over long columns, which a second thread joins as soon as it is up.

Such a pass waits for memory, and two cores fetch twice as much. But at 10^6 arcs it lasts a
millisecond, and a `Team` takes a third of that to start. This thread never enters the interpreter.
"""

from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_start_new_thread,
    PyThread_type_lock,
)

from balanceflow.graph.batches cimport BATCH
from balanceflow.graph.team cimport new_held_lock, wait_for

from balanceflow.graph.threads import has_second_thread

cdef enum:
    # A shorter pass is over before the thread is of use.
    SHARED_ITEMS = 1 << 18
    NO_THREAD = -1

cdef struct Pass:
    Piecework task
    void* work
    Py_ssize_t count
    int first, last              # of the pieces that are left
    PyThread_type_lock taking    # guards those two
    PyThread_type_lock finished  # held until the second thread has no more use for this struct


cdef int in_pieces(Piecework task, void* work, Py_ssize_t count, threads) except -1:
    if count < SHARED_ITEMS:
        with nogil:
            task(work, 0, 0, count)
        return 1
    cdef Pass shared = Pass(task, work, count, 0, MOST_PIECES - 1, NULL, NULL)
    cdef bint is_helped = has_second_thread(threads)
    try:
        shared.taking = new_held_lock()
        shared.finished = new_held_lock()
        PyThread_release_lock(shared.taking)
        is_helped = is_helped and <long>PyThread_start_new_thread(help_with, &shared) != NO_THREAD
        with nogil:
            take_pieces(&shared, False)
            if is_helped:
                wait_for(shared.finished)
    finally:
        if shared.taking:
            PyThread_free_lock(shared.taking)
        if shared.finished:
            PyThread_free_lock(shared.finished)
    return MOST_PIECES


cdef void help_with(void* shared) noexcept nogil:
    take_pieces(<Pass*>shared, True)
    PyThread_release_lock((<Pass*>shared).finished)


cdef void take_pieces(Pass* shared, bint from_back) noexcept nogil:
    cdef int piece
    while (piece := next_piece(shared, from_back)) >= 0:
        shared.task(shared.work, piece, start_of(shared, piece), start_of(shared, piece + 1))


cdef int next_piece(Pass* shared, bint from_back) noexcept nogil:
    cdef int piece = -1
    PyThread_acquire_lock(shared.taking, WAIT_LOCK)
    if shared.first <= shared.last:
        piece = shared.last if from_back else shared.first
        shared.first, shared.last = shared.first + (not from_back), shared.last - from_back
    PyThread_release_lock(shared.taking)
    return piece


cdef inline Py_ssize_t start_of(Pass* shared, int piece) noexcept nogil:
    return min((shared.count + BATCH - 1) // BATCH * piece // MOST_PIECES * BATCH, shared.count)
