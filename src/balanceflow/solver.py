"""Solve a network again and again as it changes."""

from dataclasses import replace
from typing import Any, Generic, Unpack, overload

from numpy.typing import ArrayLike

from balanceflow.core import ByNode, Options, Schedule
from balanceflow.hints import (
    Exact,
    FloatColumn,
    FloatTerminals,
    IntColumn,
    IntTerminals,
    Number,
    Number_co,
    Reporter,
    SolveOptions,
)
from balanceflow.inputs.building import check_lower_bounds
from balanceflow.inputs.columns import Column, amounts, arc_ids
from balanceflow.inputs.grid_model import GridModel
from balanceflow.inputs.model import Model
from balanceflow.inputs.pickling import stamped, unstamped
from balanceflow.inputs.topology import Terminals
from balanceflow.network import Network, held_by, network_of
from balanceflow.reductions.kept import KeptArcs
from balanceflow.reductions.lattices import LatticeSolver
from balanceflow.reductions.resuming import LastingEngines
from balanceflow.reductions.runner import Runner
from balanceflow.result import MaxFlow, MinCut
from balanceflow.solve import Result, checked_options, run


class Solver(Generic[Number]):
    """Keeps the graph and the last flow, so that a small change costs little to solve.

    The arguments are those of `max_flow`. Earlier results and the network given stay as they
    are. Use a solver from one thread at a time.
    """

    _model: Model | GridModel
    _terminals: tuple[list[int], list[int]]
    _quotas: ByNode | None
    _engines: LastingEngines
    _kept: KeptArcs | None
    _terminals_move: bool

    @overload
    def __init__(
        self,
        network: Network[Number],
        source: IntTerminals,
        sink: IntTerminals,
        **options: Unpack[SolveOptions[Number]],
    ) -> None: ...
    @overload
    def __init__(
        self: "Solver[Any]",
        network: Network[Number_co],
        source: Terminals,
        sink: Terminals,
        **options: Unpack[SolveOptions[Number_co]],
    ) -> None: ...
    def __init__(
        self,
        network: Network,
        source: Terminals,
        sink: Terminals,
        *,
        method: str = "auto",
        schedule: Schedule = "sweep",
        threads: int | None = None,
        progress: Reporter | None = None,
    ) -> None:
        self._start(network, checked_options(method, schedule, threads, progress))
        self._choose(source, sink)

    @property
    def network(self) -> Network[Number]:
        """A copy of the network as it now stands."""
        return network_of(self._model.copy())

    @overload
    def set_capacities(self: "Solver[int]", arcs: ArrayLike, capacities: IntColumn) -> None: ...
    @overload
    def set_capacities(self: "Solver[float]", arcs: ArrayLike, capacities: FloatColumn) -> None: ...
    @overload
    def set_capacities(self: "Solver[Exact]", arcs: ArrayLike, capacities: Column) -> None: ...
    def set_capacities(self, arcs: ArrayLike, capacities: Column) -> None:
        """Raise or lower the capacity of one arc or of several, given by index.

        Of an arc given twice, the last capacity holds. After an error, nothing has changed.
        """
        model = self._model
        indices = arc_ids(arcs, model.topology.num_arcs)
        new = amounts(capacities, len(indices), "capacity", lambda at: f"arc {indices[at]}")
        if isinstance(model, GridModel):
            if self._quotas is None and model.absorbs(indices, new):
                return
            model = model.listed().copy()
        model, new = model.beside(new, "capacity")
        if new.dtype.kind == "O" != model.capacities.dtype.kind:
            model = replace(model, capacities=model.capacities.astype(object))
        if model is not self._model:
            model.with_quotas(self._quotas)  # refuses amounts that the new type would round
        if model.lower_bounds is not None:
            check_lower_bounds(model.lower_bounds[indices], new, indices)
        self._engines.will_change(model.capacities, indices)
        model.capacities[indices] = new
        if model is not self._model:
            self._kept = None
        elif self._kept is not None:
            self._kept.set_capacities(indices, new, self._engines)
        self._model = model

    @overload
    def set_terminals(self: "Solver[int]", source: IntTerminals, sink: IntTerminals) -> None: ...
    @overload
    def set_terminals(
        self: "Solver[float]", source: FloatTerminals, sink: FloatTerminals
    ) -> None: ...
    @overload
    def set_terminals(self: "Solver[Exact]", source: Terminals, sink: Terminals) -> None: ...
    def set_terminals(self, source: Terminals, sink: Terminals) -> None:
        """Choose other terminals, or other supplies and demands, on the same graph."""
        self._choose(source, sink)
        self._terminals_move = True

    def max_flow(self, *, acyclic: bool = False) -> MaxFlow[Number]:
        """Return a maximum flow of the network as it now stands."""
        return self._run(MaxFlow, Runner(self._options, True, acyclic, self._engines.solve))

    def min_cut(self) -> MinCut[Number]:
        """Return a minimum cut of the network as it now stands."""
        return self._run(MinCut, Runner(self._options, False, False, self._engines.solve))

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle holds the problem and the options, and starts from no flow."""
        options, (sources, sinks) = self._options, self._terminals
        return stamped(
            network=self.network,
            sources=sources,
            sinks=sinks,
            quotas=self._quotas,
            method=options.method,
            schedule=options.schedule,
            threads=options.threads,
            progress=options.progress,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = state["_runner"].migrate(state) if "_runner" in state else unstamped(state)
        options = Options(state["method"], state["schedule"], state["threads"], state["progress"])
        self._start(state["network"], options)
        self._terminals, self._quotas = (state["sources"], state["sinks"]), state.get("quotas")

    def _start(self, network: Network, options: Options) -> None:
        # A private copy, whose capacities change in place and so are never handed out.
        self._model, self._options = held_by(network).copy(), options
        self._engines, self._kept = LastingEngines(), None
        self._lattices, self._terminals_move = LatticeSolver(lasting=True), False

    def _run(self, kind: type[Result], runner: Runner) -> Result:
        model, (sources, sinks) = self._model.with_quotas(self._quotas), self._terminals
        is_plain = len(sources) + len(sinks) == 2 and not runner.acyclic
        if is_plain and isinstance(model, Model) and KeptArcs.suits(model, self._terminals_move):
            self._kept = self._kept or KeptArcs(model)
            answer = self._kept.solve(sources[0], sinks[0], runner)
            return kind(model.topology, sources, sinks, answer)
        return run(kind, model, sources, sinks, runner, self._lattices)

    def _choose(self, source: Terminals, sink: Terminals) -> None:
        sources, sinks, quotas = self._model.topology.terminals_and_quotas(source, sink)
        self._model.with_quotas(quotas)  # refuses amounts that do not go with the capacities
        self._terminals, self._quotas = (sources, sinks), quotas

    def __repr__(self) -> str:
        return f"Solver({network_of(self._model)!r})"
