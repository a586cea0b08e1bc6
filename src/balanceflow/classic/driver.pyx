"""Choose among the classical engines, run them within budgets, and read off the answer.

Budgets are counted in passes: one pass visits each half-edge and each node once. They never
depend on a clock, so the same problem always gets the same flow.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX

from balanceflow.classic.folded cimport SINK_SIDE, SOURCE_SIDE, FoldedGraph
from balanceflow.classic.ibfs cimport Forests
from balanceflow.classic.pseudoflow cimport run_pseudoflow
from balanceflow.classic.push_relabel cimport run_push_relabel
from balanceflow.classic.recovery cimport recover_flow
from balanceflow.graph.buffers cimport new_sums
from balanceflow.graph.search cimport Search
from balanceflow.graph.sums cimport Sum, is_less
from balanceflow.typedefs cimport capacity_t, count_t, flag_t, node_t

from balanceflow.core import Solution, Stats

cdef enum:
    # Where incremental search is the best engine, it needs 1 to 5 passes.
    IBFS_PASSES = 8
    # With few terminal arcs it is the best only if a cut lies close to them.
    SPARSE_IBFS_PASSES = 4
    # Pseudoflow needs up to 20 passes, except on wide frames, where push-relabel is faster.
    PSEUDOFLOW_PASSES = 24
    # Repairing the forests is worth as much as planting and growing new ones would cost.
    REPAIR_PASSES = 2
    # Below this size, the engine that needs the least setting up is the fastest.
    SMALL_SIZE = 1000

cdef object empty = np.empty, FLAG = np.dtype(np.bool_), FLOW = np.dtype(np.int64)


@cython.final
cdef class Driver:
    """A problem and the work done on it so far.

    One that is `lasting` can be changed and solved again, and writes its changes into the
    instance. Any other frees its memory as it goes, and gives one solution.
    """

    cdef FoldedGraph graph
    cdef Forests forests  # None unless they hold for the graph as it is
    cdef bint lasting
    cdef bint repairs     # whether the next run starts by repairing the forests
    cdef object instance
    cdef str engine       # the last one that ran

    def __cinit__(self, instance, bint lasting):
        self.instance, self.lasting = instance, lasting
        self.load()

    def set_capacities(self, arcs, capacities):
        cdef const Py_ssize_t[::1] changed = arcs
        cdef Py_ssize_t place
        self.graph.set_capacities(arcs, capacities)
        self.widen_if_needed()
        if self.forests is not None:
            for place in range(changed.shape[0]):
                self.forests.repair(self.graph.tails[changed[place]])
                self.forests.repair(self.graph.heads[changed[place]])

    def set_terminals(self, node_t source, node_t sink):
        self.instance.source, self.instance.sink = source, sink
        self.forests = None
        self.graph.fold(source, sink)
        self.graph.refill(self.graph.source, self.graph.sink)
        self.widen_if_needed()

    def run(self, str method, double passes):
        """Find a minimum cut. Return False if the last engine to be tried needs more `passes`."""
        cdef double ibfs_passes
        self.graph.work = 0
        self.repairs = self.lasting and method in ("auto", "ibfs")
        if self.forests is not None:
            if self.attempt("ibfs", REPAIR_PASSES):
                return True
        elif method == "auto":
            ibfs_passes = passes_for_ibfs(self.graph)
            if ibfs_passes and self.attempt("ibfs", ibfs_passes):
                return True
        if method == "auto":
            return (
                self.attempt("pseudoflow", PSEUDOFLOW_PASSES)
                or self.attempt("push_relabel", passes)
            )
        return self.attempt(method, passes)

    def solution(self, bint with_flow, bint threaded):
        """Return the answer, after a `run` that finished."""
        cdef FoldedGraph graph = self.graph
        cdef int near = SINK_SIDE if graph.is_reversed else SOURCE_SIDE
        if self.repairs and self.forests is None:
            self.forests = Forests(graph)
        value = graph.value()
        smallest = empty(graph.num_nodes, FLAG)
        cdef flag_t[::1] side = smallest
        self.mark(near, side, True)
        flow = largest = None
        if with_flow:
            largest = empty(graph.num_nodes, FLAG)
            self.mark(-near, largest, False)
            flow = empty(graph.tails.shape[0], FLOW)
            self.write_flow(side, flow)
        return Solution(value, flow, smallest, largest, self.engine, Stats(0, 0, 0, graph.work))

    cdef int load(self) except -1:
        self.forests = None
        self.graph = FoldedGraph.__new__(FoldedGraph)
        return self.graph.load(self.instance, self.lasting)

    cdef int widen_if_needed(self) except -1:
        if not self.graph.is_wide and self.graph.needs_wide():
            self.load()
        return 0

    cdef bint attempt(self, str engine, double passes) except -1:
        cdef FoldedGraph graph = self.graph
        cdef Forests forests = self.forests
        self.engine, self.forests = engine, None
        graph.deadline = INT64_MAX
        if passes < INFINITY:
            graph.deadline = graph.work + <count_t>(passes * max(graph.size(), SMALL_SIZE))
        if engine == "pseudoflow":
            return run_pseudoflow(graph)
        if engine == "push_relabel":
            return run_push_relabel(graph)
        if forests is None:
            forests = Forests(graph)
        if forests.run():
            self.forests = forests
        return self.forests is not None

    cdef int mark(self, int side, flag_t[::1] mask, bint inside) except -1:
        """Write which nodes are in the smallest cut side of the graph's source or sink, or not."""
        cdef Search search
        if self.forests is not None:
            with nogil:
                self.forests.mark(side, mask, inside)
        else:
            search = Search.__new__(Search, self.graph)
            with nogil:
                self.graph.search_from(search, side)
                search.mark(mask, inside)
        mask[self.graph.source if side == SOURCE_SIDE else self.graph.sink] = inside
        return 0

    cdef int write_flow(self, flag_t[::1] side, capacity_t[::1] flow) except -1:
        cdef FoldedGraph graph = self.graph
        cdef Sum[::1] excess = graph.excess
        if not self.lasting:
            self.forests = None
        graph.write_flows(flow)
        if self.lasting:
            excess = new_sums(graph.num_nodes)
            excess[:] = graph.excess
        else:
            graph.wide, graph.narrow, graph.half_of_arc = None, None, None
        return recover_flow(graph, excess, side, flow)


cdef double passes_for_ibfs(FoldedGraph graph) noexcept:
    """Incremental search wins where paths are short: in undirected graphs and in matchings."""
    cdef count_t imbalanced = graph.count_imbalanced()
    cdef bint dense = 4 * imbalanced >= graph.num_nodes
    cdef bint undirected = 10 * <count_t>graph.num_pairs >= 9 * <count_t>graph.num_edges
    cdef bint unit_supplies = is_less(graph.supply, Sum(imbalanced, 0))
    if dense and (undirected or unit_supplies):
        return IBFS_PASSES
    return SPARSE_IBFS_PASSES if undirected else 0
