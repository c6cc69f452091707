"""The command's flags as keywords. `None` leaves a flag at its default."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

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
    alphabet: str | os.PathLike[str] | None


class InputFlags(ProblemFlags, total=False):
    """`random` is a seed for the inputs that are not given."""

    random: int | None


class CompileFlags(ProblemFlags, total=False):
    """What steers the compiler."""

    place: str | None
    alu: int | None
    target: Literal["isa", "sisa"] | None
    mesh: tuple[int, int] | str | None
    io: Literal["any", "edge"] | None
    cell: Literal["rich", "classic"] | None
    registers: int | None


class EngineFlags(Limits, total=False):
    """How to simulate. No result depends on it."""

    engine: Literal["sweep", "clock"] | None
    threads: int | None


class MachineFlags(TypedDict, total=False):
    """What to run on."""

    machine: Literal["isa", "sisa", "lisa", "iwa"] | None
    block: int | None
    latency: Mapping[str, int] | str | None


class RunFlags(InputFlags, EngineFlags, MachineFlags, total=False):
    """What steers a run. `stuck` has the row and column of each broken cell."""

    stuck: Sequence[tuple[int, int]] | None


def checked(flags: Mapping[str, Any], *kinds: type) -> dict[str, Any]:
    """The flags that are set, as the extension takes them. Each must be of one of the kinds."""
    known = {name for kind in kinds for name in kind.__annotations__}
    for name in flags:
        if name not in known:
            raise TypeError(f"unexpected keyword {name!r}; there are {', '.join(sorted(known))}")
    given = {name: value for name, value in flags.items() if value is not None}
    if isinstance(latency := given.get("latency"), Mapping):
        given["latency"] = ",".join(f"{operator}={clocks}" for operator, clocks in latency.items())
    if (alphabet := given.get("alphabet")) is not None and (letters := labels(alphabet)[1]):
        given["alphabet"] = "text:" + "".join(letters)
    return given
