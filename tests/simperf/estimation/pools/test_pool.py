"""The order and the time limits that every pool shares."""

import os
import threading
import time

import pytest

from simperf.estimation.pools.local import Threads, local_pool, shared_flag


@pytest.mark.parametrize("frees_lock", [True, False])
def test_results_keep_the_order_of_the_tasks(frees_lock):
    def late_square(number):
        time.sleep(0.05 * (number % 7 == 0))
        return number * number

    with local_pool(late_square, 3, frees_lock) as pool:
        assert list(pool.map(range(20))) == [number * number for number in range(20)]
        assert list(pool.map([])) == []


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="only Linux forks")
def test_a_job_that_holds_the_lock_gets_processes():
    with local_pool(lambda _: os.getpid(), 2, False) as pool:
        assert os.getpid() not in pool.map(range(4))


def test_a_slow_task_does_not_hold_up_the_other_workers():
    tenth = threading.Event()
    with Threads(lambda number: tenth.wait(20) if number == 0 else number == 10 and tenth.set(), 2) as pool:
        assert next(pool.map(range(11)))


def test_bundles_shrink_towards_the_end_and_lose_nothing():
    with Threads(str, 1) as pool:
        pool.bundle_size = 8
        assert [len(bundle) for bundle in pool._bundles(iter(range(32)))] == [8, 8, 8, 4, 2, 1, 1]
        assert list(pool.map(range(32))) == list(map(str, range(32)))


def test_only_the_first_task_starts_late():
    with Threads(str, 2) as pool:
        assert list(pool.map(range(9), last_start=time.monotonic() - 1)) == ["0"]


def test_the_task_that_is_cut_short_gives_the_last_result():
    def job(number):
        while number == 2 and not job.abort[0]:
            time.sleep(0.01)
        return number

    job.abort = shared_flag()
    with Threads(job, 2) as pool:
        assert list(pool.map(range(9), last_end=time.monotonic() + 1)) == [0, 1, 2]
