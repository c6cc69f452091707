"""The package as a guest in a process: signals, the GIL and forks."""

import multiprocessing
import signal
import threading
import time

import numpy as np
import pytest

import systole


def test_ctrl_c_from_another_thread_stops_a_run() -> None:
    """The thread runs only if the GIL is free."""
    sizes = {"m": 512, "n": 4096, "p": 512}
    design = systole.compile("examples/matmul.rec", sizes, mesh=(2, 2), max_diagonals=10**12)
    inputs = {"A": np.ones((512, 4096), np.int8), "B": np.ones((4096, 512), np.int8)}
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        design.run(inputs, engine="clock")
    # The process falls idle, which a run that went on behind our back would prevent.
    for _ in range(100):
        before = time.process_time()
        time.sleep(0.5)
        if time.process_time() - before < 0.005:
            return
    pytest.fail("the run goes on")


def on_several_threads() -> object:
    """It works modulo several primes at once."""
    return systole.solve("pinv", [[1, 2], [3, 4]], method="modular", primes=[101, 103, 107]).outputs


def test_a_forked_process_runs_after_its_parent_has() -> None:
    expected = on_several_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(on_several_threads).get(timeout=300) == expected
