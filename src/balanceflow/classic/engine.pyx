"""Give the classical engines turns on one graph, and read off the answer."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX

from balanceflow.classic.again.detours cimport send_detours
from balanceflow.classic.again.experience cimport Experience
from balanceflow.classic.again.pairs cimport PairSearch
from balanceflow.classic.again.terminals cimport MovingTerminals
from balanceflow.classic.answer.draft cimport Draft
from balanceflow.classic.answer.replay cimport replayed_flows
from balanceflow.classic.answer.sides cimport source_sides
from balanceflow.classic.ends cimport narrower_end
from balanceflow.classic.excesses cimport SINK_SIDE
from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.classic.ibfs cimport Forests
from balanceflow.classic.opening cimport use_short_paths
from balanceflow.classic.pseudoflow cimport run_pseudoflow
from balanceflow.classic.push_relabel cimport run_push_relabel
from balanceflow.classic.remainder cimport undecided_part
from balanceflow.classic.tiny cimport stats_of
from balanceflow.classic.turns cimport FIRST_BY_LABELS, SMALL_SIZE, TRIAL, next_turn
from balanceflow.classic.watch cimport Watch, is_mine, new_watch
from balanceflow.classic.wide.contraction cimport Contraction, contracted
from balanceflow.graph.residual cimport NONE
from balanceflow.graph.sums cimport as_int
from balanceflow.typedefs cimport count_t, node_t

from balanceflow.core import Answer, Options

cdef enum:
    # The most that a trial can take. Its watch nearly always ends it sooner.
    TRIAL_PASSES = 32
    # For the graph whose wide edges are contracted.
    CONTRACTED_PASSES = 42
    # Rewriting the flows at single nodes costs so many times as much per arc as writing them all.
    PATCH_COST = 12
    # Every solve returns the same stranded excess again. Once that has taken so many passes in all,
    # it is worth returning in the graph too, which needs new forests.
    RETURNING_PASSES = 2


@cython.final
cdef class ClassicalEngine:
    """An `Engine`. One that is not `lasting` frees its memory as it goes."""

    cdef FoldedGraph graph
    cdef object instance
    cdef object threads
    cdef bint lasting
    cdef bint shrinks         # whether wide edges may be contracted
    cdef bint was_contracted  # whether that has found the last flow
    cdef str engine           # the last one that ran
    cdef bint is_fresh        # whether no flow has moved yet
    cdef count_t wasted       # the work of this run before it started from no flow
    cdef bint repairs         # whether to keep forests, for the next run to repair
    cdef Forests forests      # None unless they hold for the graph as it is
    cdef Draft draft          # None unless it holds but for the nodes that the forests touched
    cdef PairSearch nearby    # for detours; None until one is sought
    cdef count_t detoured     # their work since the last run
    cdef int turn             # how many "auto" has given out; 0 unless a run is under way
    cdef int end              # the side that labels start from in this run; 0 until it is chosen
    cdef MovingTerminals moving  # None unless the graph is unfolded for it
    cdef bint has_moved       # whether the terminals have changed since that last answered
    cdef Experience experience

    def __cinit__(self, instance, bint lasting, threads=None):
        self.instance, self.lasting, self.threads = instance, lasting, threads
        self.experience = Experience.__new__(Experience)
        self.load()

    def solve(self, options, bint with_flow):
        return self.solve_within(INFINITY, options, with_flow)

    def solve_within(self, double passes, options, bint with_flow):
        """Like `solve`, but return None after the turn that uses up `passes`. It can go on."""
        answer, self.shrinks = None, options.shrink
        if not self.lasting and (not with_flow or self.graph.favours_replay()):
            self.graph.half_of_arc = None
        if self.moving is not None:
            answer = self.solve_locally(with_flow)
        elif self.was_contracted and self.experience.is_past_repair() and options.method == "auto":
            if (answer := self.contract_again(with_flow)) is not None:
                options.report_done(answer.value)
                return answer
        if answer is None:
            if not self.run(options.method, passes):
                return None
            answer = self.answer(with_flow)
        if self.graph.names is not None:
            answer.source_side = answer.source_side.take(self.graph.names)
            if with_flow:
                answer.largest_source_side = answer.largest_source_side.take(self.graph.names)
        options.report_done(answer.value)
        return answer

    def start_from(self, flow):
        """Before any solve, take over another engine's flow on the inner arcs."""
        self.graph.take_flow(flow)

    def remainder(self):
        """After `solve_within` has returned None, return what is left for another engine to do."""
        return undecided_part(self.graph)

    def set_capacities(self, arcs, capacities):
        if self.moving is not None:
            self.graph.set_capacities(arcs, capacities)
            if len(arcs):
                self.moving.capacities_changed()
                if not self.has_moved:  # with the terminals at rest, a flow is worth keeping
                    self.fold()
            return
        self.experience.changes += len(arcs)
        if self.experience.is_past_repair():
            self.forests = None
        elif self.repairs and self.forests is None and not self.is_fresh:
            self.plant_forests()
        self.graph.set_capacities(arcs, capacities)
        self.widen_if_needed()
        if self.graph.is_deep() and (self.forests is not None or self.may_regrow()):
            self.nearby = self.nearby or PairSearch(self.graph)
            self.detoured += send_detours(self.graph, self.nearby, self.forests, arcs)
        if self.forests is not None:
            self.repair(arcs)

    def set_terminals(self, node_t source, node_t sink):
        self.instance.source, self.instance.sink = source, sink
        self.forget_flow()
        self.experience.note_new_terminals()
        self.has_moved = True
        if self.moving is not None:
            return
        if self.repairs and self.experience.favours_pair_search():
            self.graph.unfold()
            self.moving = MovingTerminals(self.graph)
        else:
            self.fold()

    cdef object solve_locally(self, bint with_flow):
        """Return the answer, or else None with the graph folded."""
        source, sink = self.instance.source, self.instance.sink
        answer = self.moving.solve(self.graph.name_of(source), self.graph.name_of(sink), with_flow)
        self.has_moved = False
        self.experience.note_pair_search(answer is not None)
        if answer is None:
            self.fold()
        return answer

    cdef object contract_again(self, bint with_flow):
        """No flow is worth keeping after so many changes, so the graph is left without one."""
        answer, _ = solve_contracted(self.instance, self.threads, with_flow)
        self.was_contracted = answer is not None
        if self.was_contracted:
            if not self.is_fresh:
                self.start_from_zero()
            self.experience.changes = 0
        return answer

    cdef int fold(self) except -1:
        self.moving = None
        self.graph.fold(self.instance.source, self.instance.sink)
        self.graph.refill(self.graph.source, self.graph.sink)
        return self.widen_if_needed()

    cdef bint run(self, str method, double passes) except -1:
        """Find a minimum cut. Return whether that was done within `passes`."""
        if self.turn == 0:
            self.graph.work = self.wasted = self.detoured
            self.detoured = self.end = 0
            self.was_contracted = False
            self.repairs = self.lasting and method in ("auto", "ibfs")
            if self.try_regrowing() if self.forests is None else self.try_repair():
                return True
            if self.experience.is_past_repair() and not self.is_fresh:
                self.start_from_zero()
        if method == "auto":
            if not self.take_turns(passes):
                return False
        else:
            if method != "ibfs":
                self.prepare_for_labels()
            if not self.attempt(method, passes):
                return False
        if self.is_fresh:
            self.note_fresh_run()
        self.turn = 0
        return True

    cdef void note_fresh_run(self) noexcept:
        self.is_fresh = False
        self.experience.note_fresh_run(
            <double>(self.graph.work - self.wasted) / self.graph.size(),
            self.repairs and self.was_contracted and self.forests is None,
        )

    cdef bint try_repair(self) except -1:
        cdef bint is_done = self.attempt("ibfs", self.experience.passes_for_repair())
        self.experience.note_repair(is_done)
        if not is_done and self.experience.is_easy():
            self.start_from_zero()
        return is_done

    cdef int start_from_zero(self) except -1:
        self.graph.restart()
        self.forget_flow()
        self.wasted = self.graph.work
        return 0

    cdef bint may_regrow(self) noexcept:
        return not self.is_fresh and self.experience.favours_regrowing()

    cdef bint try_regrowing(self) except -1:
        if not self.may_regrow():
            return False
        cdef bint is_done = self.attempt("ibfs", self.experience.fresh_passes)
        self.experience.note_regrowing(is_done)
        return is_done

    cdef bint take_turns(self, double passes) except -1:
        while self.graph.work <= passes * max(self.graph.size(), SMALL_SIZE):
            self.turn += 1
            if self.take_turn(self.turn):
                return True
        return False

    cdef bint take_turn(self, int turn) except -1:
        """Let one engine go on from where the last stopped, and return whether it finished."""
        if turn == TRIAL:
            if not self.is_fresh or self.take_contracted_flow():
                return False
            self.choose_end()  # now, since the trial's flow would mislead
            return self.attempt("ibfs", TRIAL_PASSES, True)
        if turn == FIRST_BY_LABELS:
            self.prepare_for_labels()
        engine, passes = next_turn(self.graph, turn)
        return self.attempt(engine, passes, True)

    cdef bint take_contracted_flow(self) except -1:
        """For a single answer, the caller tries `solve_contracted` before any graph is built."""
        if self.lasting and self.shrinks:
            answer, work = solve_contracted(self.instance, self.threads, True)
            self.graph.work += work
            if answer is not None:
                self.graph.take_flow(answer.flow)
                self.was_contracted = True
        return self.was_contracted

    cdef int prepare_for_labels(self) except -1:
        self.forests, self.draft = None, None
        self.graph.put_in_order(self.lasting)
        if self.is_fresh and not self.was_contracted:
            self.choose_end()
            if self.end == SINK_SIDE:
                self.graph.turn_round(self.threads)
        return 0

    cdef int choose_end(self) except -1:
        if not self.end and self.graph.is_deep():
            self.end = narrower_end(self.graph)
        return 0

    cdef object answer(self, bint with_flow):
        """Return the answer, after a `run` that finished."""
        cdef FoldedGraph graph = self.graph
        if self.repairs and self.forests is None and not self.experience.is_past_repair():
            self.plant_forests()
        value = as_int(graph.value())
        smallest, largest = source_sides(graph, self.forests, with_flow, self.threads)
        if not self.lasting or self.experience.is_past_repair():
            self.forests = None
        self.experience.changes = 0
        flow = self.flow() if with_flow else None
        return Answer(value, flow, smallest, largest, self.engine, stats_of(graph.work))

    cdef int load(self) except -1:
        self.forget_flow()
        self.graph, self.nearby = FoldedGraph.__new__(FoldedGraph), None
        return self.graph.load(self.instance, self.lasting, self.threads)

    cdef void forget_flow(self) noexcept:
        self.forests, self.draft, self.is_fresh = None, None, True

    cdef int plant_forests(self) except -1:
        """Grow both forests of a graph in which no excess reaches a deficit."""
        self.forests, self.draft = Forests(self.graph, True), None
        source_sides(self.graph, self.forests, True, 1)
        return 0

    cdef int repair(self, const Py_ssize_t[::1] arcs) except -1:
        cdef Py_ssize_t place
        cdef node_t tail, head
        for place in range(arcs.shape[0]):
            tail, head = self.graph.tails[arcs[place]], self.graph.heads[arcs[place]]
            self.forests.repair(tail)
            self.forests.repair(head)
            if tail == self.graph.source and head == self.graph.sink:
                self.draft = None
        return 0

    cdef int widen_if_needed(self) except -1:
        if not self.graph.is_wide and self.graph.needs_wide():
            self.load()
        return 0

    cdef bint attempt(self, str engine, double passes, bint watched=False) except -1:
        cdef FoldedGraph graph = self.graph
        cdef Forests forests = self.forests
        self.engine, self.forests = engine, None
        if forests is None:
            self.draft = None
        cdef bint is_first = self.is_fresh and graph.work == self.wasted
        cdef bint for_labels = engine != "ibfs" or (watched and is_mine(graph))
        cdef count_t emptied = use_short_paths(graph, for_labels) if is_first else 0
        cdef Watch watch = new_watch(graph, emptied) if watched and engine == "ibfs" else None
        if watch is not None and not watch.allows_start():
            return False
        cdef double work = passes * max(graph.size(), SMALL_SIZE)
        graph.start_turn(<count_t>work if work < INFINITY else INT64_MAX)
        if engine == "pseudoflow":
            # Where most of the flow is there, a search soon rules out the stranded excess.
            is_blind = self.is_fresh and self.turn <= FIRST_BY_LABELS and not self.was_contracted
            return run_pseudoflow(graph, is_blind, watched)
        if engine == "push_relabel":
            return run_push_relabel(graph)
        if forests is None:
            forests = Forests.__new__(Forests, graph, self.lasting)
        if forests.run(watch):
            self.forests = forests
        return self.forests is not None

    cdef object flow(self):
        """Return a maximum flow."""
        cdef FoldedGraph graph = self.graph
        cdef Draft draft = self.draft
        cdef bint is_patched = draft is not None and self.forests is not None and (
            PATCH_COST * self.forests.touched_degree() <= graph.size()
        )
        if not is_patched:
            in_place = self.instance.disposable and not self.lasting
            if graph.half_of_arc is None:
                flows = replayed_flows(graph, in_place)
            else:
                flows = graph.flows(self.threads, in_place=in_place)
            if not self.lasting:
                graph.drop_edges()
            excess = graph.excess.copy() if self.lasting else graph.excess
            draft = draft or Draft.__new__(Draft)
            draft.write(graph, flows, excess, self.forests is not None)
        if self.forests is None:
            return draft.finish()
        if is_patched:
            draft.rewrite(self.forests)
        while self.forests.next_touched() != NONE:
            pass
        finished = draft.finish()
        if draft.returned > RETURNING_PASSES * graph.size():
            draft.adopt(finished)
            self.plant_forests()
        self.draft = draft
        return finished


cpdef tuple solve_contracted(instance, threads, bint with_flow):
    """Return the answer if contracting wide edges leads to one, or else None, and the work."""
    cdef Contraction small = contracted(instance, threads)
    if small is None:
        return None, 0
    engine = ClassicalEngine(small.instance, False, threads)
    answer = engine.solve_within(CONTRACTED_PASSES, Options(threads=threads), True)
    work = len(instance.tails) + engine.graph.work
    del engine
    if answer is None:
        return None, work
    answer.stats = stats_of(work)
    return small.lift(answer, with_flow), work
