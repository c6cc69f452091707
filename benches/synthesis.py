"""Takes both Verilog exports through Yosys and nextpnr for an iCE40 UP5K, and prints a table.

    python3 benches/synthesis.py [--systole target/release/systole] [--domain i16]

LUTs, multipliers and memory blocks are Yosys's counts for the bare module. The part has too few
pins for any of them, so for the clock rate a shift register drives the inputs, and the outputs
are registered and folded into one pin.
"""

import argparse
import itertools
import json
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

MATMUL = Path(__file__).parent.parent / "examples" / "matmul.rec"
ROOM = {"SB_LUT4": 5280, "SB_MAC16": 8, "SB_RAM40_4K": 30}
# An image of 512 words leaves memory blocks for the register files.
SMALL_IMAGE = "chparam -set ADDRESS 9 isa_chip;"
LEAN = ["--without", "div,sqrt,shift"]


@dataclass
class Design:
    """A module that Yosys has mapped to the part."""

    title: str
    folder: Path
    top: str
    cells: Counter[str]
    widths: dict[str, dict[str, int]]

    def may_fit(self) -> bool:
        return all(self.cells[kind] <= most for kind, most in ROOM.items())

    def harness(self) -> str:
        connections, totals = [".clk(clk)"], {}
        for direction, ports in self.widths.items():
            low = 0
            for name, width in ports.items():
                connections.append(f".{name}({direction}s[{low}+:{width}])")
                low += width
            totals[direction] = low
        return f"""module harness(input clk, input in, output reg out);
  reg [{totals["input"] - 1}:0] inputs;
  wire [{totals["output"] - 1}:0] outputs;
  reg [{totals["output"] - 1}:0] folded;
  always @(posedge clk) begin
    inputs <= {{inputs, in}};
    {{out, folded}} <= {{folded ^ outputs, 1'b0}};
  end
  {self.top} bare({", ".join(connections)});
endmodule
"""

    def megahertz(self) -> float | None:
        """The clock rate after routing, or None if the design does not fit."""
        if not self.may_fit():
            return None
        (self.folder / "harness.sv").write_text(self.harness())
        script = "read_json bare.json; read_verilog harness.sv; synth_ice40 -top harness -json all.json"
        subprocess.run(["yosys", "-q", "-p", script], cwd=self.folder, check=True)
        command = ["nextpnr-ice40", "--up5k", "--package", "sg48", "--json", "all.json"]
        command += ["--timing-allow-fail", "--seed", "1", "--report", "report.json"]
        if subprocess.run(command, cwd=self.folder, capture_output=True, check=False).returncode:
            return None
        clocks = json.loads((self.folder / "report.json").read_text())["fmax"]
        return float(min(clock["achieved"] for clock in clocks.values()))

    def print_row(self, megahertz: float | None) -> None:
        counts = " | ".join(str(self.cells[kind]) for kind in ROOM)
        rate = "does not fit" if megahertz is None else f"{megahertz:.1f}"
        print(f"| {self.title} | {counts} | {rate} |", flush=True)


@dataclass
class Bench:
    systole: str
    domain: str
    scratch: Path

    def design(self, title: str, side: int, flags: list[str], top: str, setup: str) -> Design:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        command = [self.systole, "verilog", str(MATMUL), "-p", f"m={side},n=8,p={side}"]
        command += ["--place", "i, j", "--mesh", f"{side}x{side}", "--domain", self.domain]
        command += ["--random", "1", "-o", str(folder), *flags]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        script = f"read_verilog *.v; {setup} synth_ice40 -dsp -top {top}; rename -top {top}; write_json bare.json"
        subprocess.run(["yosys", "-q", "-p", script], cwd=folder, check=True)
        module = json.loads((folder / "bare.json").read_text())["modules"][top]
        widths: dict[str, dict[str, int]] = {"input": {}, "output": {}}
        for name, port in module["ports"].items():
            if name != "clk":
                widths[port["direction"]][name] = len(port["bits"])
        cells = Counter(cell["type"] for cell in module["cells"].values())
        return Design(title, folder, top, cells, widths)

    def classic_cell(self, title: str, units: int) -> Design:
        modular = self.domain.startswith("mod:")
        modulus = int(self.domain[4:]) if modular else 0
        width = (modulus - 1).bit_length() if modular else int(self.domain[1:])
        setup = f"chparam -set WIDTH {width} -set MODULUS 64'd{modulus} -set UNITS {units} isa_cell;"
        return self.design(title, 1, ["--cell", "classic"], "isa_cell", setup)

    def chip(self, side: int, flags: list[str]) -> Design:
        title = f"chip, {side} x {side}" + (f", `{' '.join(flags)}`" if flags else "")
        return self.design(title, side, ["--cell", "classic", *flags], "isa_chip", SMALL_IMAGE)

    def product(self, side: int, top: str) -> Design:
        what = "cell" if top == "isa_cell" else f"mesh, {side} x {side}"
        return self.design(f"matrix product's own {what}", side, ["--io", "edge"], top, "")


def largest(square: Callable[[int], Design]) -> None:
    """Prints the largest square mesh that fits."""
    candidates = list(itertools.takewhile(Design.may_fit, map(square, itertools.count(1))))
    for design in reversed(candidates):
        if (megahertz := design.megahertz()) is not None:
            design.print_row(megahertz)
            return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systole", default="target/release/systole")
    parser.add_argument("--domain", default="i16")
    arguments = parser.parse_args()
    print("| design | LUTs | multipliers | memory blocks | MHz |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.systole, arguments.domain, Path(scratch))
        for cell in (
            bench.classic_cell("classic cell", 0b1111),
            bench.classic_cell(f"classic cell, `{' '.join(LEAN)}`", 0b0001),
            bench.product(2, "isa_cell"),
        ):
            cell.print_row(cell.megahertz())
        largest(lambda side: bench.chip(side, LEAN))
        largest(lambda side: bench.chip(side, []))
        largest(lambda side: bench.product(side, "isa_mesh"))


if __name__ == "__main__":
    main()
