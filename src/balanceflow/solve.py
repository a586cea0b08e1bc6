"""The two questions that one can ask of a network."""

from numbers import Integral
from typing import TypeVar, Unpack, get_args, overload

from balanceflow.core import Instance, Options, Schedule
from balanceflow.errors import InputError
from balanceflow.hints import FloatTerminals, IntTerminals, Number, Reporter, SolveOptions
from balanceflow.inputs.grid_model import GridModel, GridTopology
from balanceflow.inputs.model import Model
from balanceflow.inputs.topology import Terminals
from balanceflow.network import Network, held_by, model_of
from balanceflow.reductions import engines, pipeline
from balanceflow.reductions.lattices import LatticeSolver
from balanceflow.reductions.runner import Runner
from balanceflow.result import MaxFlow, MinCut

Result = TypeVar("Result", bound=MinCut)

_SCHEDULES = get_args(Schedule)
_DEFAULTS = Options()


@overload
def max_flow(
    network: Network[Number],
    source: IntTerminals,
    sink: IntTerminals,
    *,
    acyclic: bool = False,
    **options: Unpack[SolveOptions[Number]],
) -> MaxFlow[Number]: ...
@overload
def max_flow(
    network: Network[Number],
    source: FloatTerminals,
    sink: FloatTerminals,
    *,
    acyclic: bool = False,
    **options: Unpack[SolveOptions[Number]],
) -> MaxFlow[Number | float]: ...
@overload
def max_flow(
    network: Network[Number],
    source: Terminals,
    sink: Terminals,
    *,
    acyclic: bool = False,
    **options: Unpack[SolveOptions[Number]],
) -> MaxFlow: ...
def max_flow(
    network: Network,
    source: Terminals,
    sink: Terminals,
    *,
    method: str = "auto",
    schedule: Schedule = "sweep",
    threads: int | None = None,
    progress: Reporter | None = None,
    acyclic: bool = False,
) -> MaxFlow:
    """Return a maximum flow and a minimum cut.

    >>> network = Network(tails=[0, 0, 1], heads=[1, 2, 2], capacities=[5, 1, 3])
    >>> result = max_flow(network, 0, 2)
    >>> result.value, result.flow.tolist(), result.cut_edges
    (4, [3, 1, 3], [(0, 2), (1, 2)])

    Args:
        source, sink: A node or a collection of nodes, by name if the network has names. As
            `{node: amount}`, the most that each source may send or each sink may take, net.
        method: "auto" for the engine expected to be fastest, "balance" for Li and Wice's
            algorithm, or the name of a classical engine.
        schedule: For "balance": "sweep" is the fast one, "paper" the one as published.
        threads: The most threads to use. The answer does not depend on it.
        progress: Called now and then with the round, the flow so far and an upper bound.
        acyclic: Cancel all flow around cycles, except what lower bounds force.

    Raises:
        InputError: A terminal or an option is not valid.
        UnboundedError: A path from a source to a sink has infinite capacity.
        InfeasibleError: No flow meets the lower bounds.
    """
    options = checked_options(method, schedule, threads, progress)
    return _once(MaxFlow, held_by(network), source, sink, options, acyclic)


@overload
def min_cut(
    network: Network[Number],
    source: IntTerminals,
    sink: IntTerminals,
    **options: Unpack[SolveOptions[Number]],
) -> MinCut[Number]: ...
@overload
def min_cut(
    network: Network[Number],
    source: FloatTerminals,
    sink: FloatTerminals,
    **options: Unpack[SolveOptions[Number]],
) -> MinCut[Number | float]: ...
@overload
def min_cut(
    network: Network[Number],
    source: Terminals,
    sink: Terminals,
    **options: Unpack[SolveOptions[Number]],
) -> MinCut: ...
def min_cut(
    network: Network,
    source: Terminals,
    sink: Terminals,
    *,
    method: str = "auto",
    schedule: Schedule = "sweep",
    threads: int | None = None,
    progress: Reporter | None = None,
) -> MinCut:
    """Return the cut of `max_flow` without the flow, which takes less time."""
    options = checked_options(method, schedule, threads, progress)
    return _once(MinCut, held_by(network), source, sink, options, False)


def _once(
    kind: type[Result],
    model: Model | GridModel,
    source: Terminals,
    sink: Terminals,
    options: Options,
    acyclic: bool,
) -> Result:
    with_flow = kind is MaxFlow
    # A tiny graph would notice the calls by which `run` finds that there is nothing to reduce.
    if type(model) is Model and not acyclic and (small := model.as_small_instance(source, sink)):
        answer = engines.solve_once(small, options, with_flow)
        return kind(model.topology, [small.source], [small.sink], answer)
    sources, sinks, quotas = model.topology.terminals_and_quotas(source, sink)
    return run(kind, model.with_quotas(quotas), sources, sinks, Runner(options, with_flow, acyclic))


def run(
    kind: type[Result],
    model: Model | GridModel,
    sources: list[int],
    sinks: list[int],
    runner: Runner,
    lattices: LatticeSolver | None = None,
) -> Result:
    """Reduce a problem, solve what it reduces to, and return its result."""
    if isinstance(model, GridModel) or isinstance(model.topology, GridTopology):
        answer = (lattices or LatticeSolver(lasting=False)).solve(model, sources, sinks, runner)
    else:
        answer = pipeline.solve(model, sources, sinks, runner)
    return kind(model.topology, sources, sinks, answer)


def plain_instance(network: Network, source: Terminals, sink: Terminals) -> Instance:
    """Return the problem as the engines take it, or refuse one that needs a reduction."""
    model = model_of(network)
    instance = model.as_instance(*model.topology.terminals(source, sink))
    if instance is None:
        raise InputError(
            "this needs a directed network with finite integer capacities, one source and one "
            "sink, and neither lower bounds nor node capacities"
        )
    return instance


def checked_options(
    method: str, schedule: Schedule, threads: int | None, progress: Reporter | None
) -> Options:
    if method == "auto" and schedule == "sweep" and threads is None and progress is None:
        return _DEFAULTS
    if method not in engines.METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(engines.METHODS)}")
    if schedule not in _SCHEDULES:
        raise InputError(f"unknown schedule {schedule!r}: choose from {', '.join(_SCHEDULES)}")
    if schedule == "paper" and method not in ("auto", "balance"):
        raise InputError(f"the schedule 'paper' belongs to the method 'balance', not {method!r}")
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise InputError(f"threads must be a positive integer or None, not {threads!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function or None, not {progress!r}")
    # A subclass of str, such as NumPy's or an enumeration, would not pass into compiled code.
    method = engines.METHODS[engines.METHODS.index(method)]
    return Options("balance" if schedule == "paper" else method, schedule, threads, progress)
