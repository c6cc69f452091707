"""The commands that need no design."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from . import _native
from ._flags import (
    COMPILE,
    EVALUATE,
    SOLVE,
    CompileFlags,
    InputFlags,
    checked,
    keywords,
    latency_text,
)
from ._results import Exploration, Result
from ._values import (
    Inputs,
    Params,
    PathOrText,
    argument,
    given,
    open_source,
    output,
)


def evaluate(
    source: PathOrText,
    inputs: Inputs | None = None,
    *,
    params: Params | None = None,
    **flags: Unpack[InputFlags],
) -> Result:
    """Evaluates a recurrence directly, with no mesh, as `systole eval` does."""
    settings = checked(flags, EVALUATE)
    parsed = open_source(source, settings)
    outputs, _ = parsed.evaluate(given(params, inputs), settings)
    return Result(output(outputs, settings.get("domain", parsed.domain)), {})


def explore(
    source: PathOrText,
    params: Params | None = None,
    *,
    inputs: Inputs | None = None,
    block: Sequence[int] | None = None,
    latency: Mapping[str, int] | str | None = None,
    **flags: Unpack[CompileFlags],
) -> Exploration:
    """Ranks the placements of a recurrence, as `systole explore` does.

    For an array program it compares the machines: a LISA for each size in `block`, and an IWA
    with this `latency`.
    """
    settings = checked(flags, COMPILE)
    parsed, blocks = open_source(source, settings), list(block or ())
    found = parsed.explore(given(params, inputs), blocks, latency_text(latency), settings)
    return Exploration(**json.loads(found))


def solve(task: str, /, *operands: Any, **options: Any) -> Result:
    """Answers a problem by running bundled programs, as `systole solve` does.

    Each operand and option is a number, an array, or the text that the command would take.

    >>> solve("pinv", [[1, 2], [2, 4]]).outputs["inverse"][1]
    [Fraction(2, 25), Fraction(4, 25)]
    """
    flags = {name: options.pop(name) for name in keywords(SOLVE) if name in options}
    outputs, report = _native.solve(
        task,
        [argument(value, f"operand {at}") for at, value in enumerate(operands, 1)],
        {name: argument(value, name) for name, value in options.items() if value is not None},
        checked(flags, SOLVE),
    )
    return Result(output(outputs, None), json.loads(report))
