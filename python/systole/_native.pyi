from typing import Any, TypeAlias, final

_Given: TypeAlias = tuple[list[tuple[str, int]], dict[str, Any]]
_Flags: TypeAlias = dict[str, Any]

_Outcome: TypeAlias = tuple[dict[str, Any], str]
_Window: TypeAlias = tuple[int, int]

__all__ = [
    "VERSION",
    "Design",
    "Source",
    "keywords",
    "option_file",
    "report_text",
    "run_model",
    "run_network",
    "solve",
]

VERSION: str

@final
class Source:
    def __new__(cls, path: str, texts: dict[str, str], flags: _Flags) -> Source: ...
    @property
    def name(self) -> str: ...
    @property
    def parameter_names(self) -> list[str]: ...
    @property
    def domain(self) -> str: ...
    @property
    def is_recurrence(self) -> bool: ...
    def compile(self, given: _Given, flags: _Flags) -> Design: ...
    def evaluate(self, given: _Given, flags: _Flags) -> _Outcome: ...
    def explore(
        self, given: _Given, blocks: list[int], latency: str | None, flags: _Flags
    ) -> str: ...

@final
class Design:
    @property
    def parameters(self) -> list[tuple[str, int]]: ...
    @property
    def domain(self) -> str: ...
    @property
    def explanation(self) -> str | None: ...
    @property
    def notes(self) -> list[str]: ...
    def emit(self, form: str, flags: _Flags) -> str: ...
    def text(self) -> str: ...
    def report(self, flags: _Flags) -> str: ...
    def run(self, given: _Given, verify: bool, ranges: bool, flags: _Flags) -> _Outcome: ...
    def trace(
        self,
        given: _Given,
        format: str,
        cells: tuple[_Window, _Window],
        clocks: _Window,
        flags: _Flags,
    ) -> str: ...
    def draw(self, view: str, format: str, diagonals: _Window, flags: _Flags) -> str: ...
    def verilog(
        self, given: _Given, without: list[str], flags: _Flags
    ) -> list[tuple[str, str]]: ...

def solve(
    task: str, operands: list[object], options: dict[str, object], flags: _Flags
) -> _Outcome: ...
def run_network(
    path: str, text: str | None, config: str | None, dry: bool, verify: bool, flags: _Flags
) -> tuple[str, str, str, list[str]]: ...
def run_model(
    origin: str | bytes,
    given: _Given,
    config: str | None,
    dry: bool,
    verify: bool,
    dump: bool,
    flags: _Flags,
) -> dict[str, Any]: ...
def keywords() -> list[tuple[str, str, bool]]: ...
def option_file(path: str, flags: _Flags) -> str: ...
def report_text(json: str) -> str: ...
