"""Many problems at once, on threads, processes and a Dask cluster."""

import itertools
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest
from distributed import Client, LocalCluster

import balanceflow as bf


def pipe(capacity):
    return bf.Network.from_columns("sa", "at", [capacity, math.inf]), "s", "t"


def check_mixed_batch(**options):
    problems = [pipe(1), pipe(math.inf), pipe(2.5), (pipe(1)[0], "s", "nowhere"), 7, pipe(3)]
    first, unbounded, second, unknown, malformed, last = bf.solve_many(problems, **options)
    assert [first.value, second.value, last.value] == [1, 2.5, 3]
    assert last.flow_dict() == {("s", "a"): 3, ("a", "t"): 3}
    assert unbounded.path == ["s", "a", "t"]
    assert isinstance(unknown, bf.InputError)
    assert "a problem is (network, source, sink)" in str(malformed)


def test_threads():
    check_mixed_batch()


def test_processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        check_mixed_batch(executor=executor, max_pending=2)


@pytest.mark.slow
def test_dask_cluster():
    # Without a dashboard, the scheduler still serves HTTP, so that is kept on loopback too.
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(
            n_workers=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **local
        ) as cluster,
        Client(cluster) as client,
    ):
        check_mixed_batch(executor=client.get_executor())
        check_mixed_batch(executor=client)
        # The cluster is still the caller's to use.
        assert client.submit(abs, -1).result() == 1


def test_problems_are_taken_only_as_needed():
    taken = itertools.count()
    results = bf.solve_many(map(pipe, taken), cut_only=True, max_pending=3)
    firsts = list(itertools.islice(results, 10))
    assert [(type(cut), cut.value) for cut in firsts] == [(bf.MinCut, size) for size in range(10)]
    assert next(taken) == 12


def test_a_broken_iterable_loses_no_earlier_result():
    results = bf.solve_many(map(pipe, [1, 2, -1]))
    assert [next(results).value, next(results).value] == [1, 2]
    with pytest.raises(bf.InputError, match="negative"):
        next(results)


def test_problems_from_files(tmp_path):
    (tmp_path / "one.max").write_text("p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n")
    assert [result.value for result in bf.solve_many([bf.read(tmp_path / "one.max")])] == [9]


@pytest.mark.parametrize("options", [{"method": "guess"}, {"max_pending": 0}])
def test_bad_options_are_refused_at_once(options):
    with pytest.raises(bf.InputError):
        bf.solve_many([], **options)
