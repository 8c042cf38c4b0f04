"""The one way to use all cores."""

import threading
import time

import pytest

from lutgen import parallel
from lutgen.errors import argument, spelling_arguments
from lutgen.parallel import in_parallel, slices


@pytest.fixture
def three_cores(monkeypatch):
    monkeypatch.setattr(parallel, "cores", lambda: 3)


def test_jobs_run_at_once_and_come_back_in_order(three_cores):
    meeting = threading.Barrier(3, timeout=20)
    assert in_parallel(lambda item: (meeting.wait(), item * 2)[1], range(6)) == [0, 2, 4, 6, 8, 10]


def test_nested_jobs_share_the_cores(three_cores):
    busy, counts = set(), []

    def inner(item):
        busy.add(threading.get_ident())
        counts.append(len(busy))
        time.sleep(0.002)
        busy.remove(threading.get_ident())
        return item

    assert in_parallel(lambda count: sum(in_parallel(inner, range(count))), range(8)) == [0, 0, 1, 3, 6, 10, 15, 21]
    assert max(counts) <= 3


def test_the_error_is_that_of_the_first_item_to_fail_and_later_items_never_start(three_cores):
    started = []

    def job(item):
        started.append(item)
        time.sleep(0.05 * (item == 0))
        raise ValueError(item)

    with pytest.raises(ValueError, match=r"^0$"):
        in_parallel(job, range(50))
    assert len(started) <= 3


def test_ctrl_c_stops_the_other_jobs_at_their_next_step(three_cores):
    meeting, steps = threading.Barrier(2, timeout=20), []

    def job(item):
        meeting.wait()
        if item == 0:
            raise KeyboardInterrupt
        in_parallel(lambda step: (steps.append(step), time.sleep(0.005)), range(4000))

    with pytest.raises(KeyboardInterrupt):
        in_parallel(job, range(2))
    assert len(steps) < 4000


def test_jobs_spell_arguments_as_their_caller_does(three_cores):
    meeting = threading.Barrier(3, timeout=20)
    with spelling_arguments(lambda *_: "--flag"):
        assert in_parallel(lambda _: (meeting.wait(), argument("fit", False))[1], range(3)) == ["--flag"] * 3


def test_the_user_can_ask_for_one_thread(monkeypatch):
    monkeypatch.setenv("LUTGEN_THREADS", "1")
    assert set(in_parallel(lambda _: threading.get_ident(), range(9))) == {threading.get_ident()}


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 100])
def test_slices_cover_every_item_once(count):
    parts = [range(count)[part] for part in slices(count, 8)]
    assert [item for part in parts for item in part] == list(range(count))
    assert max(map(len, parts)) <= 8


def test_progress_rises_and_is_reported_only_on_the_callers_thread(three_cores):
    meeting, heard = threading.Barrier(3, timeout=20), []

    def job(item, report):
        meeting.wait()
        report("half", 0.5)
        return item

    def progress(task, done):
        heard.append((threading.get_ident(), task, done))

    assert parallel.in_parallel_with_progress(job, "abcdef", progress, str.upper) == list("abcdef")
    threads, tasks, shares = zip(*heard, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert set(tasks) <= set("ABCDEF")
    assert list(shares) == sorted(shares)
    assert 0.5 < shares[-1] < 1
