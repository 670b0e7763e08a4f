"""A solve leaves the caller's BLAS threads as they were, however its threads interleave."""

import contextlib
import itertools
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401  # loads SciPy's BLAS
from threadpoolctl import ThreadpoolController, threadpool_limits

from mismodels.runtime import workers
from mismodels.runtime.clock import Clock
from mismodels.runtime.process_settings import one_blas_thread


def blas_threads():
    return {each["num_threads"] for each in ThreadpoolController().select(user_api="blas").info()}


@pytest.fixture
def three_threads():
    """Set the limit from a thread that then ends, so that this thread does not own it."""

    def set_to(limits):
        with ThreadPoolExecutor(1) as thread:
            thread.submit(threadpool_limits, limits).result()

    before = blas_threads()
    set_to({"blas": 3})
    try:
        if blas_threads() != {3}:
            pytest.skip("this BLAS has no limit for the whole process")
        yield
    finally:
        set_to({"blas": max(before, default=1)})


@pytest.mark.parametrize("leaving", list(itertools.permutations(range(3))))
def test_the_last_thread_to_leave_restores_blas(three_threads, leaving):
    with contextlib.ExitStack() as stack:
        threads = [stack.enter_context(ThreadPoolExecutor(1)) for _ in range(3)]
        blocks = [one_blas_thread() for _ in threads]
        for thread, block in zip(threads, blocks, strict=True):
            thread.submit(block.__enter__).result()
        for index in leaving:
            assert threads[index].submit(blas_threads).result() == {1}
            threads[index].submit(blocks[index].__exit__, None, None, None).result()
        assert blas_threads() == {3}


def test_an_error_in_nested_blocks_restores_blas(three_threads):
    with pytest.raises(KeyboardInterrupt), one_blas_thread(), one_blas_thread():
        raise KeyboardInterrupt
    assert blas_threads() == {3}
    with threadpool_limits(2):
        assert blas_threads() == {2}


def test_workers_limit_every_kind_of_blas():
    names = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
    events = workers.stream(lambda name, report: os.getenv(name), names, 1, Clock())
    assert {event.item: event.value for event in events} == dict.fromkeys(names, "1")
