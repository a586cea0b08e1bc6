"""Even out the excesses of neighbours, as far as the arcs between them allow.

This is coordinate descent on the sum of the squared excesses, at whose minimum their signs are a
minimum cut. In a noisy picture, two sweeps give nearly every cell its final sign. They have no
branch to mispredict, and so cost a fraction of the searches that they spare.
"""

cimport cython
from libc.stdint cimport int64_t

from balanceflow.graph.lanes cimport dispatched
from balanceflow.interrupt cimport poll
from balanceflow.lattice.cell_range cimport CellRange, Direction, Half, room_along
from balanceflow.typedefs cimport count_t, edge_t


@cython.final
cdef class Diffusion(CellRange):
    """No excess ends up above the greatest there was, or below the least."""

    cdef readonly count_t work
    cdef count_t unpolled

    def run(self, int sweeps, *, bint spreads):
        """Give each edge so many turns. Unless it `spreads`, excesses only settle deficits."""
        cdef edge_t half
        with nogil:
            for _ in range(sweeps):
                for half in range(self.degree // 2, self.degree):
                    sweep_along(self, self.directions[half], spreads)
                    self.work += self.high - self.low
                    poll(&self.unpolled, self.high - self.low)


cdef dispatched sweep_along(Diffusion cells, Direction way, bint spreads) noexcept nogil:
    """With a constant for `spreads`, the compiler makes a copy of the loops for each."""
    cdef Py_ssize_t low = cells.low, count = cells.high - way.step - low
    if cells.is_wide and spreads:
        even_out(&cells.excess[low], &cells.wide[low], way, count, True)
    elif cells.is_wide:
        even_out(&cells.excess[low], &cells.wide[low], way, count, False)
    elif spreads:
        even_out(&cells.excess[low], &cells.narrow[low], way, count, True)
    else:
        even_out(&cells.excess[low], &cells.narrow[low], way, count, False)


cdef inline void even_out(
    int64_t* excess, Half* halves, Direction way, Py_ssize_t count, bint spreads
) noexcept nogil:
    """Where one plane holds both arcs of an edge, both are below 0 if there is no such edge."""
    cdef Py_ssize_t node
    cdef int64_t out, back, amount
    if way.back.flip:
        for node in range(count):
            out, back = halves[node + way.out.at], room_along(halves, node, &way.back)
            amount = share(excess + node, way.step, max(out, 0), max(back, 0), spreads)
            halves[node + way.out.at] = out - amount
    else:
        for node in range(count):
            out, back = halves[node + way.out.at], halves[node + way.back.at]
            amount = share(excess + node, way.step, out, back, spreads)
            halves[node + way.out.at], halves[node + way.back.at] = out - amount, back + amount


cdef inline int64_t share(
    int64_t* excess, int64_t step, int64_t out, int64_t back, bint spreads
) noexcept nogil:
    """Move half of the difference between two excesses, or the lesser of two opposite ones."""
    cdef int64_t near = excess[0], far = excess[step], amount = (near - far) >> 1
    if not spreads:
        amount = max(min(near, -far), min(max(near, -far), 0))
    amount = max(min(amount, out), -back)
    excess[0], excess[step] = near - amount, far + amount
    return amount
