"""The library's options as keywords. `None` leaves one at its default.

The library says which there are. The classes here only tell type checkers what they take.
"""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from . import _native
from ._values import labels


class Limits(TypedDict, total=False):
    """How large a problem may be."""

    max_cells: int | None
    max_elements: int | None
    max_diagonals: int | None
    max_bits: int | None
    max_bytes: int | None


class ProblemFlags(Limits, total=False):
    """What the numbers are, and how letters in inputs become numbers."""

    domain: str | None
    overflow: Literal["wrap", "fault"] | None
    data: str | os.PathLike[str] | None
    alphabet: str | os.PathLike[str] | None


class InputFlags(ProblemFlags, total=False):
    """`random` is a seed for the inputs that are not given."""

    random: int | None


class DesignFlags(TypedDict, total=False):
    """What steers the compiler, apart from the mesh. `arch` and `design` are paths or texts.

    `set` has single keys of the architecture, as in `{"buffer.bytes": 65536}`.
    """

    arch: str | os.PathLike[str] | None
    set: Mapping[str, int | float | str] | None
    place: str | None
    design: str | os.PathLike[str] | None
    minimize: Literal["time", "cell-time", "traffic", "energy"] | None
    finite: bool | None
    alu: int | None
    target: Literal["isa", "sisa"] | None
    io: Literal["any", "edge"] | None
    cell: Literal["rich", "classic"] | None
    registers: int | None


class CompileFlags(ProblemFlags, DesignFlags, total=False):
    """What steers the compiler."""

    mesh: tuple[int, int] | str | None


class EngineFlags(Limits, total=False):
    """How to simulate. No result depends on it."""

    engine: Literal["sweep", "clock"] | None
    threads: int | None


class NetworkFlags(DesignFlags, EngineFlags, total=False):
    """What steers the layers of a network. `random` is the seed, and `data` has a model's inputs."""

    random: int | None
    data: str | os.PathLike[str] | None


class MachineFlags(TypedDict, total=False):
    """What to run on."""

    machine: Literal["isa", "sisa", "lisa", "iwa"] | None
    block: int | None
    latency: Mapping[str, int] | str | None


class RunFlags(InputFlags, EngineFlags, MachineFlags, total=False):
    """What steers a run. `stuck` has the row and column of each broken cell."""

    stuck: Sequence[tuple[int, int]] | None


# The library's groups of options that a call takes.
EVALUATE = ("Limits", "Domain", "Inputs")
COMPILE = (*EVALUATE, "Compiler")
RUN = (*EVALUATE, "Engine", "Machine", "Faults")
SWEEP = (*COMPILE, "Machine")
NETWORK = (*COMPILE, "Engine")
SOLVE = ("Limits", "Engine", "Machine")

_KEYWORDS = _native.keywords()


def keywords(groups: Sequence[str]) -> list[str]:
    return [name for name, group, _ in _KEYWORDS if group in groups]


def checked(flags: Mapping[str, Any], groups: Sequence[str]) -> dict[str, Any]:
    """The flags that are set, as the extension takes them. Each must be of one of the groups."""
    known = keywords(groups)
    for name in flags:
        if name not in known:
            raise TypeError(f"unexpected keyword {name!r}; there are {', '.join(sorted(known))}")
    given = {name: value for name, value in flags.items() if value is not None}
    if "latency" in given:
        given["latency"] = latency_text(given["latency"])
    if isinstance(keys := given.get("set"), Mapping):
        given["set"] = [f"{key}={value}" for key, value in keys.items()]
    if letters := labels(given.get("alphabet"))[1]:
        given["alphabet"] = "text:" + "".join(letters)
    # A design keeps the text of a file, which may change, or be missing where it is unpickled.
    for name, _, is_file in _KEYWORDS:
        if is_file and name in given and "\n" not in (path := os.fspath(given[name])):
            only = {name: path, "max_bytes": given.get("max_bytes")}
            given[name] = _native.option_file(path, only) + "\n"
    return given


def latency_text(latency: Mapping[str, int] | str | None) -> str | None:
    if isinstance(latency, Mapping):
        return ",".join(f"{operator}={clocks}" for operator, clocks in latency.items())
    return latency
