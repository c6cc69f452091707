"""Compiles one source for many sizes, meshes and flags, on any executor."""

import itertools
import json
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import loky  # type: ignore[import-untyped]

from . import _native
from ._errors import Error
from ._flags import SWEEP, checked
from ._results import Report
from ._values import Params, PathOrText, given, open_source


def sweep(
    source: PathOrText,
    grid: Mapping[str, Iterable[Any]],
    *,
    params: Params | None = None,
    executor: Executor | None = None,
    **flags: Any,
) -> list[Report]:
    """Compiles every combination in a grid, and counts what each design costs.

    Args:
        source: A path, `@NAME` or the text itself. Workers get the text, and need no file.
        grid: The values of each axis. An axis is a parameter of the source, a flag of `compile`,
            `machine`, `block` or `latency`, a key of the architecture such as `"buffer.bytes"`, or
            `params` for sizes that change together.
        params: The sizes that are the same at every point.
        executor: Where to work; by default, in a process for each core.
        flags: The flags that are the same at every point.

    Returns:
        A row for each point, in the order of the grid with its last axis fastest. It has the
        point, the fields of its report, and `error`: `None`, or why there is no design.
    """
    fixed = checked(flags, SWEEP)
    parsed = open_source(source, fixed)
    sizes = {*parsed.parameter_names, "params"}
    checked({name: None for name in grid if name not in sizes and "." not in name}, SWEEP)
    for name, axis in grid.items():
        if isinstance(axis, str | Mapping) or not isinstance(axis, Iterable):
            raise TypeError(f"the axis {name!r} needs a list of values, as in [{axis!r}]")
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]

    if executor is not None:
        return _rows(executor, parsed, points, params or {}, fixed)
    # Unlike the standard pool, this one neither forks threads nor runs the caller's script again.
    pool = loky.ProcessPoolExecutor(max(1, min(len(points), loky.cpu_count())))
    try:
        return _rows(pool, parsed, points, params or {}, fixed)
    finally:
        pool.shutdown(kill_workers=True)


def _rows(
    executor: Executor,
    source: _native.Source,
    points: list[dict[str, Any]],
    params: Params,
    flags: dict[str, Any],
) -> list[Report]:
    futures = [executor.submit(_row, source, point, params, flags) for point in points]
    try:
        return [future.result() for future in futures]
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def _row(
    source: _native.Source, point: dict[str, Any], params: Params, flags: dict[str, Any]
) -> Report:
    point = dict(point)
    together = dict(point.pop("params", {}))
    sizes = {name: point.pop(name) for name in source.parameter_names if name in point} | together
    try:
        keys = {name: value for name, value in point.items() if "." in name}
        settings = checked(flags | {name: point[name] for name in point if name not in keys}, SWEEP)
        # An axis wins over the same key in `set`, and `None` leaves its key as it is.
        lines = {line.partition("=")[0].strip(): line for line in settings.get("set", [])}
        lines |= {key: f"{key}={value}" for key, value in keys.items() if value is not None}
        settings["set"] = list(lines.values())
        design = source.compile(given({**params, **sizes}, None), settings)
        outcome = json.loads(design.report(settings)) | {"error": None}
    except Error as error:
        outcome = {"error": error.message}
    # A column holds what was asked for. A field of the same name, such as `alu`, goes beside it.
    row = sizes | point
    return row | {f"report_{name}" if name in row else name: it for name, it in outcome.items()}
