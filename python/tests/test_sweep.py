"""Sweeps, on threads, on processes and on a cluster."""

# Dask annotates few of its functions.
# mypy: allow-untyped-calls

import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd  # type: ignore[import-untyped]
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from reference import command

import systole

Rows = list[dict[str, Any]]

GRID: dict[str, list[Any]] = {"n": [4, 6], "place": ["i", "0"], "mesh": [(1, 2), (1, 4)]}


def sweep(**keywords: Any) -> Rows:
    return systole.sweep("examples/fir.rec", GRID, params={"taps": 2}, **keywords)


@pytest.fixture
def rows() -> Rows:
    with ThreadPoolExecutor(1) as executor:
        return sweep(executor=executor)


def test_rows_hold_the_reports(rows: Rows) -> None:
    expected = command("compile examples/fir.rec -p n=4,taps=2 --place i --mesh 1x2")["report"]
    expected["report_place"] = expected.pop("place")
    assert rows[0] == {"n": 4, "place": "i", "mesh": (1, 2), "error": None} | expected
    assert list(pd.DataFrame(rows)["n"]) == [4] * 4 + [6] * 4


def test_a_key_of_the_architecture_is_an_axis() -> None:
    grid, sizes = {"buffer.bytes": [256, 4096]}, {"m": 16, "n": 16, "p": 16}
    keys = {"buffer.bytes": 128, "memory.bytes_per_clock": 2}
    with ThreadPoolExecutor(1) as executor:
        small, large = systole.sweep(
            "examples/matmul.rec", grid, params=sizes, mesh=(4, 4), set=keys, executor=executor
        )
    flags = "--mesh 4x4 --set buffer.bytes=4096 --set memory.bytes_per_clock=2"
    expected = command(f"compile examples/matmul.rec -p m=16,n=16,p=16 {flags}")["report"]
    assert large == {"buffer.bytes": 4096, "error": None} | expected
    assert small["elapsed"] > large["elapsed"]


def test_a_point_without_a_design_has_its_reason() -> None:
    with ThreadPoolExecutor(1) as executor:
        grid, sizes = {"place": ["i*i", "i"]}, {"n": 4, "taps": 2}
        bad, good = systole.sweep("examples/fir.rec", grid, params=sizes, executor=executor)
    reason = command("compile examples/fir.rec -p n=4,taps=2 --place i*i")["error"]["message"]
    assert (bad["error"], good["error"]) == (reason, None)


def test_local_processes_are_the_default(rows: Rows) -> None:
    assert sweep() == rows


def test_the_standard_pool_serves(rows: Rows) -> None:
    with ProcessPoolExecutor(2) as executor:
        assert sweep(executor=executor) == rows


def test_dask_with_and_without_the_loss_of_a_worker(rows: Rows, tmp_path: Path) -> None:
    class DieOnce(WorkerPlugin):
        def transition(self, key: object, start: str, finish: str, **_: Any) -> None:
            if finish == "executing" and not (tmp_path / "killed").exists():
                (tmp_path / "killed").touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        executor = client.get_executor(pure=False)
        assert sweep(executor=executor) == rows
        client.register_plugin(DieOnce())
        assert sweep(executor=executor) == rows
    assert (tmp_path / "killed").exists()
