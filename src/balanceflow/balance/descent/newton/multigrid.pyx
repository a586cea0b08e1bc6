"""A Newton direction, as a sum of steps of the model's clusters on all its levels.

Toggles alone balance a long thin graph slowly: a ramp of potential is a poor sum of steps. The
model's levels shrink fast on just such graphs, so it can afford to revisit the coarse ones, each
with two steps of conjugate gradients (Notay and Vassilevski's K-cycle). The result is only a
direction. A line search on the true energy decides how far to follow it.
"""

cimport cython

import numpy as np

from balanceflow.balance.component cimport TERMINALS
from balanceflow.balance.descent.newton.model cimport Model, Spring, finest_model
from balanceflow.balance.descent.rows cimport Rows
from balanceflow.graph.team cimport Span, Task, Team, half_of, is_within
from balanceflow.typedefs cimport node_t

# A level is iterated twice only if it is this much smaller than the last one that was, so that
# the work of a cycle is a geometric series.
cdef double SHRINKAGE = 2.5


cdef struct Products:  # of a cycle's answer `trial`
    double with_demand
    double with_itself  # through the Laplacian, as is the next
    double with_solution


def newton_direction(Rows graph, potential, direction, gradient, int cycles, Team team):
    """Write an approximate minimiser of the model, and the energy's gradient."""
    cdef double[::1] demand = graph.workspace.take(graph.num_nodes)
    demand[:TERMINALS] = 0
    cdef Model model = finest_model(graph, potential, demand, team)
    np.divide(demand, -model.unit, out=gradient)
    cdef Stage finest = Stage(model, demand, direction, cycles, team), stage = finest
    cdef double budget = finest.model.num_springs
    while (model := stage.model.coarser(team)) is not None:
        iterations = 1
        if model.num_springs * SHRINKAGE < budget:
            iterations, budget = 2, model.num_springs
        vectors = graph.workspace.take(2 * model.num_clusters).reshape(2, -1)
        stage.coarser = Stage(model, *vectors, iterations, team)
        stage.coarser.finer_residual = stage.image
        stage = stage.coarser
    with nogil:
        finest.solve()


@cython.final
cdef class Stage:
    """Solves L·solution = demand roughly, where L is the Laplacian of one level of the model.

    A half relaxes its clusters in turn, and sees those of the other half as they were before.
    """

    cdef Model model
    cdef Team team
    cdef Stage coarser
    cdef int iterations, iteration   # one or two
    cdef double[::1] finer_residual  # what `demand` is summed from; None on the finest level
    cdef double[::1] demand          # what is left of it, as the solution grows
    cdef double[::1] solution        # the cycle's draft is in `draft`, and its answer in `trial`
    cdef double[::1] draft, trial
    cdef double[::1] image           # first the draft's residual, then L times `trial`
    cdef Products products[2]
    cdef double keep, step           # trial + keep·solution is added `step` times

    def __init__(self, Model model, demand, solution, int iterations, Team team):
        self.model, self.demand, self.team, self.iterations = model, demand, team, iterations
        self.finer_residual, self.solution = None, solution
        self.solution[:TERMINALS] = 0
        self.draft, self.trial, self.image = self.vector(), self.vector(), self.vector()

    cdef vector(self):
        """Only the terminals' entries are read before they are written."""
        vector = self.model.graph.workspace.take(self.model.num_clusters)
        vector[:TERMINALS] = 0
        return vector

    cdef int solve(self) except -1 nogil:
        cdef double energy = 0
        cdef Products of
        for self.iteration in range(self.iterations):
            self.cycle()
            of = self.products[0]
            of.with_demand += self.products[1].with_demand
            of.with_itself += self.products[1].with_itself
            of.with_solution += self.products[1].with_solution
            self.keep = -of.with_solution / energy if energy > 0 else 0
            energy = of.with_itself + self.keep * of.with_solution
            self.step = of.with_demand / energy if energy > 0 else 0
            energy = self.step * of.with_demand  # that of the solution, after the first step
            self.team.run(_advance, <void*>self, self.model.num_clusters)
        return 0

    cdef int cycle(self) except -1 nogil:
        """Relax forwards, correct on the coarser level, and relax backwards."""
        self.each_spring(_relax_forwards)
        if self.coarser is not None:
            self.each_spring(_find_residual)
            self.coarser.solve()
            self.team.run(_correct, <void*>self, self.model.num_clusters)
        self.each_spring(_relax_backwards)
        return self.each_spring(_find_image)

    cdef inline int each_spring(self, Task task) except -1 nogil:
        return self.team.run(task, <void*>self, self.model.num_springs)

    cdef inline Span half(self, int half) noexcept nogil:
        return half_of(TERMINALS, self.model.middle, self.model.num_clusters, half)

    cdef void gather_demand(self, Span own) noexcept nogil:
        cdef Py_ssize_t cluster, index
        cdef const node_t* first = &self.model.groups.first[0]
        cdef double total
        for cluster in range(own.start, own.stop):
            total = 0
            for index in range(first[cluster], first[cluster + 1]):
                total += self.finer_residual[self.model.groups.members[index]]
            self.demand[cluster] = total

    cdef void relax_forwards(self, Span own) noexcept nogil:
        """Start from 0, which the entry of the source always holds."""
        cdef Py_ssize_t cluster, slot
        cdef Spring spring
        cdef double total
        if self.iteration == 0 and self.finer_residual is not None:
            self.gather_demand(own)
        for cluster in range(own.start, own.stop):
            total = self.demand[cluster]
            for slot in range(self.model.rows[cluster].start, self.model.rows[cluster].stop):
                spring = self.model.springs[slot]
                total += spring.weight * self.draft[
                    spring.head * is_within(spring.head, Span(own.start, cluster))
                ]
            self.draft[cluster] = total * self.model.compliance[cluster]

    cdef void find_residual(self, Span own) noexcept nogil:
        """What is left is the pull of the neighbours that had not moved yet."""
        cdef Py_ssize_t cluster, slot
        cdef Spring spring
        cdef double total
        for cluster in range(own.start, own.stop):
            total = 0
            for slot in range(self.model.rows[cluster].start, self.model.rows[cluster].stop):
                spring = self.model.springs[slot]
                total += spring.weight * self.draft[
                    spring.head * (not is_within(spring.head, Span(own.start, cluster)))
                ]
            self.image[cluster] = total

    cdef void correct(self, Span own) noexcept nogil:
        cdef Py_ssize_t cluster
        for cluster in range(own.start, own.stop):
            self.draft[cluster] += self.coarser.solution[self.coarser.model.groups.parent[cluster]]

    cdef void relax_backwards(self, Span own) noexcept nogil:
        cdef Py_ssize_t cluster, slot
        cdef Spring spring
        cdef double total, before
        cdef const double* heights[2]
        heights[0], heights[1] = &self.draft[0], &self.trial[0]
        for cluster in range(own.stop - 1, own.start - 1, -1):
            total, before = self.demand[cluster], self.draft[cluster]
            for slot in range(self.model.rows[cluster].start, self.model.rows[cluster].stop):
                spring = self.model.springs[slot]
                total += spring.weight * (
                    heights[is_within(spring.head, Span(cluster, own.stop))][spring.head] - before
                )
            self.trial[cluster] = before + total * self.model.compliance[cluster]

    cdef Products find_image(self, Span own) noexcept nogil:
        cdef Py_ssize_t cluster, slot
        cdef Spring spring
        cdef double total, height
        cdef Products of = Products(0, 0, 0)
        for cluster in range(own.start, own.stop):
            total, height = 0, self.trial[cluster]
            for slot in range(self.model.rows[cluster].start, self.model.rows[cluster].stop):
                spring = self.model.springs[slot]
                total += spring.weight * (height - self.trial[spring.head])
            self.image[cluster] = total
            of.with_demand += height * self.demand[cluster]
            of.with_itself += height * total
            if self.iteration:
                of.with_solution += total * self.solution[cluster]
        return of

    cdef void advance(self, Span own) noexcept nogil:
        cdef Py_ssize_t cluster
        cdef double keep = self.keep, step = self.step
        if self.iteration == 0:
            for cluster in range(own.start, own.stop):
                self.solution[cluster] = step * self.trial[cluster]
                self.demand[cluster] -= step * self.image[cluster]
            return
        for cluster in range(own.start, own.stop):
            self.solution[cluster] += step * (self.trial[cluster] + keep * self.solution[cluster])


cdef void _relax_forwards(void* stage, int half) noexcept nogil:
    (<Stage>stage).relax_forwards((<Stage>stage).half(half))


cdef void _find_residual(void* stage, int half) noexcept nogil:
    (<Stage>stage).find_residual((<Stage>stage).half(half))


cdef void _correct(void* stage, int half) noexcept nogil:
    (<Stage>stage).correct((<Stage>stage).half(half))


cdef void _relax_backwards(void* stage, int half) noexcept nogil:
    (<Stage>stage).relax_backwards((<Stage>stage).half(half))


cdef void _find_image(void* stage, int half) noexcept nogil:
    (<Stage>stage).products[half] = (<Stage>stage).find_image((<Stage>stage).half(half))


cdef void _advance(void* stage, int half) noexcept nogil:
    (<Stage>stage).advance((<Stage>stage).half(half))
