"""Compiling, and what a compiled design can do."""

import json
import os
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeAlias, Unpack

from . import _native
from ._errors import InputError
from ._flags import COMPILE, EVALUATE, RUN, CompileFlags, InputFlags, RunFlags, checked
from ._results import Report, Result
from ._values import Given, Inputs, Params, PathOrText, given, open_source, output

# The first and the last number, both included.
Window: TypeAlias = tuple[int, int]

_Program: TypeAlias = _native.Design | _native.General

_ALL = (0, sys.maxsize)
_ALL_FROM_ONE = (1, sys.maxsize)


class Design:
    """A program for a mesh, as `systole.compile` makes it. `str` gives its `.isa` text.

    If a parameter has no value, it serves all sizes: its report has `formulas`, and a run takes the
    sizes from its inputs.

    It pickles as its source, sizes and flags, and is compiled again when it is next used.

    Attributes:
        params: The value of every parameter that has one.
        explanation: Which design won, and what keeps it from the lower bound, as `--explain` says
            it. A program written by hand has none.
        notes: What the compiler has to say of it, such as why it has a single cell.
    """

    def __init__(self, source: _native.Source, sizes: Given, flags: Mapping[str, Any]) -> None:
        compiled = source.program(sizes, dict(flags))
        self.params: dict[str, int] = dict(compiled.parameters)
        self.explanation: str | None = compiled.explanation
        self.notes: list[str] = compiled.notes
        self._source, self._flags = source, dict(flags)
        self._domain = compiled.domain
        self._variants = {(self._domain, False): compiled}

    @property
    def name(self) -> str:
        """The name in the source's header."""
        return self._source.name

    @cached_property
    def report(self) -> Report:
        """What a run will cost, counted without data."""
        program = self._program()
        if isinstance(program, _native.General):
            return dict(json.loads(program.report()))
        return dict(json.loads(program.report(self._flags)))

    def run(
        self,
        inputs: Inputs | None = None,
        *,
        verify: bool = False,
        ranges: bool = False,
        trace: bool = False,
        cells: tuple[Window, Window] = (_ALL, _ALL),
        clocks: Window = _ALL_FROM_ONE,
        **flags: Unpack[RunFlags],
    ) -> Result:
        """Simulates the program, as `systole run` does.

        Args:
            inputs: By name: arrays, nested lists, numbers, or whatever `-i` takes.
            verify: Also evaluate the equations, and raise on any difference.
            ranges: Add the least and the greatest value of each variable to the report.
            trace: Keep the player, for a notebook to show.
            cells: The first and last row, and the first and last column, that it shows.
            clocks: The first and last clock that it shows.
            flags: A `domain` other than the design's compiles it again, once.
        """
        settings = self._flags | checked(flags, RUN)
        data = given(self.params, inputs)
        compiled = self._compiled(settings, data)
        outputs, report = compiled.run(data, bool(verify), bool(ranges), settings)
        player = (
            self.trace(inputs, format="html", cells=cells, clocks=clocks, **flags)
            if trace
            else None
        )
        return Result(output(outputs, compiled.domain), json.loads(report), player)

    def trace(
        self,
        inputs: Inputs | None = None,
        *,
        format: Literal["html", "text", "vcd"] = "text",
        cells: tuple[Window, Window] = (_ALL, _ALL),
        clocks: Window = _ALL_FROM_ONE,
        **flags: Unpack[RunFlags],
    ) -> str:
        """What `--trace` writes. A fault raises nothing here: the trace ends with it."""
        settings = self._flags | checked(flags, RUN)
        rows, cols = (_window(window, "cells", 0) for window in cells)
        data, clocks = given(self.params, inputs), _window(clocks, "clocks", 1)
        return self._compiled(settings, data).trace(data, format, (rows, cols), clocks, settings)

    def emit(self, form: Literal["system", "design", "dg", "map", "sfg", "ops", "isa"]) -> str:
        """A form that the recurrence takes on its way to the program, as `--emit` prints it."""
        program = self._program()
        if isinstance(program, _native.General):
            known = {"isa": program.text(), "design": program.choices}.get(form)
            if known is not None:
                return known
        return self._compiled().emit(form, self._flags)

    def show(
        self,
        view: Literal["dg", "sfg", "program"] = "program",
        *,
        format: Literal["svg", "text", "dot", "json"] = "svg",
        diagonals: Window = _ALL_FROM_ONE,
    ) -> str:
        """The dependence graph, the signal-flow graph or the program, as `systole show` draws it."""
        return self._compiled().draw(view, format, _window(diagonals, "diagonals", 1), self._flags)

    def verilog(
        self,
        folder: str | os.PathLike[str],
        inputs: Inputs | None = None,
        *,
        without: Sequence[Literal["mul", "div", "sqrt", "shift"]] = (),
        **flags: Unpack[InputFlags],
    ) -> list[Path]:
        """Writes the mesh and its test bench, as `systole verilog` does, and gives the files.

        With no inputs at all, the bench runs on those of `random=1`. A design for the classic cell
        gives the programmable chip, and `without` names the units that its cells lack.
        """
        settings = ({} if inputs else {"random": 1}) | self._flags | checked(flags, EVALUATE)
        data = given(self.params, inputs)
        files = self._compiled(settings, data).verilog(data, list(without), settings)
        Path(folder).mkdir(parents=True, exist_ok=True)
        # No file is replaced until all have been written, and all can be.
        for name, _ in files:
            if Path(folder, name).is_dir():
                raise InputError(f"cannot write {Path(folder, name)}: is a directory")
        with tempfile.TemporaryDirectory(dir=folder) as staging:
            for name, text in files:
                Path(staging, name).write_bytes(text.encode())
            return [Path(staging, name).replace(Path(folder, name)) for name, _ in files]

    def _compiled(
        self, settings: Mapping[str, Any] | None = None, data: Given | None = None
    ) -> _native.Design:
        program = self._program(settings)
        if isinstance(program, _native.General):
            return program.at(data or given(self.params, None), dict(settings or self._flags))
        return program

    def _program(self, settings: Mapping[str, Any] | None = None) -> _Program:
        # The domain decides which rewrites are sound, and a SISA can need other registers.
        settings = settings or self._flags
        key = settings.get("domain", self._domain), settings.get("machine") == "sisa"
        if key not in self._variants:
            self._variants[key] = self._source.program(given(self.params, None), dict(settings))
        return self._variants[key]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_variants": {}}

    def __str__(self) -> str:
        return self._program().text()

    def __repr__(self) -> str:
        sizes = ", ".join(
            f"{name}={self.params[name]}" if name in self.params else name
            for name in self._source.parameter_names
        )
        return f"<systole.Design {self.name}({sizes})>"

    def _repr_svg_(self) -> str | None:
        """The first picture that is not too large to draw."""
        with suppress(InputError):
            return self.show("sfg")
        with suppress(InputError):
            return self.show("program", diagonals=(1, 16))
        return None


def _window(window: Window, name: str, least: int) -> Window:
    first, last = window
    if not least <= first <= last <= sys.maxsize:
        raise InputError(f"`{name}` needs the first and the last, counted from {least}")
    return first, last


def compile(
    source: PathOrText,
    params: Params | None = None,
    *,
    inputs: Inputs | None = None,
    **flags: Unpack[CompileFlags],
) -> Design:
    """Compiles a recurrence or an array program, as `systole compile` does.

    Args:
        source: A path, `@NAME` for a bundled program, or the text itself.
        params: The sizes. Those that the shapes of `inputs` determine may be left out. Any other
            that is left out stays a parameter of the program.
        inputs: Only their shapes are used.
        flags: The command's flags, as in `mesh=(8, 8)`, `cell="classic"` or `arch="chip.toml"`.

    Raises:
        InputError: The source is wrong, or cannot be mapped as the flags ask.
    """
    settings = checked(flags, COMPILE)
    design = Design(open_source(source, settings), given(params, inputs), settings)
    if not design._source.is_recurrence:
        # Some mistakes in a program written by hand show only when its diagonals are counted.
        _ = design.report
    return design
