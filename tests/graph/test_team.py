"""Calls that two threads share."""

import threading

import pytest

from balanceflow.graph.team import Team
from balanceflow.graph.threads import Helper, raise_if_stopped

LARGE = 10**6


@pytest.mark.parametrize("threads", [1, 2])
def test_both_results_come_back_and_the_thread_ends(threads):
    before = threading.active_count()
    with Team(threads) as team:
        mine, other = team.call_both(threading.get_ident, threading.get_ident, LARGE)
        assert len({mine, other}) == threads
        with pytest.raises(ZeroDivisionError):
            team.call_both(lambda: 1, lambda: 1 / 0, LARGE)
    assert threading.active_count() <= before


def test_the_second_call_is_stopped_if_the_first_finds_nothing_or_fails():
    def endless():
        while True:
            raise_if_stopped()

    with Team(2) as team:
        assert team.call_both(lambda: None, endless, LARGE) == (None, None)
        with pytest.raises(KeyError):
            team.call_both(lambda: {}[0], endless, LARGE)
        assert team.call_both(lambda: 1, lambda: raise_if_stopped() or 2, LARGE) == (1, 2)


@pytest.mark.parametrize(
    ("owner", "use"),
    [
        (lambda: Team(2), lambda team: team.call_both(int, int, LARGE)),
        (Helper, lambda helper: helper.submit(int)),
    ],
)
def test_ctrl_c_while_the_thread_starts_does_not_leave_it_waiting(owner, use, monkeypatch):
    started, start = [], threading.Thread.start

    def interrupted(thread):
        start(thread)
        started.append(thread)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt), owner() as held:
        use(held)
    started[0].join(5)
    assert not started[0].is_alive()
