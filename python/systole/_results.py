"""What the calls give back. All of it is plain data, and pickles."""

import html
import json
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from . import _native

Report: TypeAlias = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Result:
    """The outputs of a run, an evaluation or a task.

    Attributes:
        outputs: NumPy arrays in a word-sized domain; else nested lists of `int` and `Fraction`.
        report: The fields of `--json`. An evaluation has none.
        player: The page that plays a traced run.
    """

    outputs: dict[str, Any]
    report: Report
    player: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        outputs = "".join(f"{name} = {value}\n" for name, value in self.outputs.items())
        return f"{outputs}\n{_native.report_text(json.dumps(self.report))}".strip()

    def _repr_html_(self) -> str:
        if self.player is None:
            return f"<pre>{html.escape(str(self))}</pre>"
        return (
            f'<iframe title="Player" sandbox="allow-scripts" srcdoc="{html.escape(self.player)}"'
            ' style="width: 100%; height: 36rem; border: 0"></iframe>'
        )


@dataclass(frozen=True)
class Exploration:
    """The placements of a recurrence, or the machines for an array program.

    Attributes:
        designs: A report for each. Placements are in order of time.
        illegal: The `place` and the `reason` of each placement that was refused.
    """

    designs: list[Report]
    illegal: list[dict[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class NetworkCosts:
    """What the layers of a network cost on one mesh.

    Attributes:
        layers: The `name` and the report's fields of each layer, as one row. A step of a model also
            has the `nodes` that it covers.
        report: The total.
        table: What the command prints, and `str` gives.
        chart: The same as SVG, which a notebook shows.
        outputs: Those of a model, as NumPy arrays of its types. A dry run has none.
    """

    layers: list[Report]
    report: Report
    table: str = field(repr=False)
    chart: str = field(repr=False)
    outputs: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)

    def __str__(self) -> str:
        return self.table

    def _repr_svg_(self) -> str:
        return self.chart
