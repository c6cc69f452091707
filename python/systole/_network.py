"""Neural networks: ONNX models, and the layers of topology files."""

import json
import os
import warnings
from pathlib import Path
from typing import Any, Protocol, Unpack, runtime_checkable

import numpy as np

from . import _native
from ._errors import InputError
from ._flags import NETWORK, NetworkFlags, checked
from ._results import NetworkCosts
from ._values import Inputs, Params, PathOrText, given, output, path_and_text


@runtime_checkable
class ModelProto(Protocol):
    """That of the package `onnx`, which need not be installed."""

    def SerializeToString(self) -> bytes: ...


def network(
    topology: PathOrText | ModelProto | bytes,
    mesh: tuple[int, int] | str | None = None,
    *,
    inputs: Inputs | None = None,
    params: Params | None = None,
    config: str | os.PathLike[str] | None = None,
    domain: str | None = None,
    verify: bool = False,
    dry: bool = False,
    dump: str | os.PathLike[str] | None = None,
    **flags: Unpack[NetworkFlags],
) -> NetworkCosts:
    """Runs an ONNX model or a SCALE-Sim topology on one mesh, as `systole network` does.

    Args:
        topology: A path, a `ModelProto` or its bytes, or the text of a topology.
        mesh: The rows and columns.
        inputs: A model's arrays by name. Those that are missing are random.
        params: A model's symbolic dimensions, where the inputs leave them open.
        config: A SCALE-Sim configuration, which gives the mesh instead.
        domain: The numbers of a topology, `i32` by default.
        verify: Also evaluate each layer directly, and raise on any difference.
        dry: Count the costs, and compute no value.
        dump: A folder for the recurrence and the program of each step of a model.
        flags: Those of `compile`, such as `arch` or `alu`, and those of the engine.
    """
    settings = checked({**flags, "mesh": mesh, "domain": domain}, NETWORK)
    config = None if config is None else os.fspath(config)
    how = config, bool(dry), bool(verify)
    if isinstance(topology, ModelProto):
        topology = topology.SerializeToString()
    if not isinstance(topology, bytes):
        topology, text = path_and_text(topology, "<topology>")
        if Path(topology).suffix.lower() != ".onnx":
            if inputs or params or dump is not None or "data" in settings:
                raise InputError("`inputs=`, `params=`, `data=` and `dump=` are for an ONNX model")
            found, table, chart, notes = _native.run_network(topology, text, *how, settings)
            for note in notes:
                warnings.warn(note, stacklevel=2)
            return _costs(found, table, chart, {})

    run = _native.run_model(topology, given(params, inputs), *how, dump is not None, settings)
    if dump is not None:
        Path(dump).mkdir(parents=True, exist_ok=True)
        for name, text in run["files"]:
            Path(dump, name).write_text(text, encoding="utf-8")
    types = dict(run["types"])
    outputs = {
        name: np.asarray(value, dtype=bool if types[name] == "bool" else None)
        for name, value in output(run["outputs"], None).items()
    }
    return _costs(run["json"], run["table"], run["chart"], outputs)


def _costs(found: str, table: str, chart: str, outputs: dict[str, Any]) -> NetworkCosts:
    costs = json.loads(found)
    layers = [{"name": row.pop("name"), **row.pop("report"), **row} for row in costs["layers"]]
    return NetworkCosts(layers, costs["report"], table, chart, outputs)
