"""Takes both Verilog exports through Yosys and nextpnr for an iCE40, and prints a table.

    python3 benches/synthesis.py [--systole target/release/systole] [--part up5k] [--domain i16]
                             [--rows NAME ...]

LUTs, multipliers and memory blocks are Yosys's counts for the bare module. The part has too few
pins for any of them, so for the clock rate a shift register drives the inputs, and the outputs
are registered and folded into one pin.
"""

import argparse
import json
import math
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

MATMUL = Path(__file__).parent.parent / "examples" / "matmul.rec"
# An image of 512 words leaves memory blocks for the register files.
SMALL_IMAGE = "chparam -set ADDRESS 9 isa_chip;"
LEAN = ["--without", "div,sqrt,shift"]


@dataclass
class Part:
    """An FPGA, and what it has room for."""

    name: str
    package: str
    luts: int
    multipliers: int
    blocks: int

    def room(self) -> dict[str, int]:
        return {
            "SB_LUT4": self.luts,
            "SB_MAC16": self.multipliers,
            "SB_RAM40_4K": self.blocks,
        }

    def most_cells(self) -> int:
        """Each cell multiplies, which without a multiplier takes some hundreds of LUTs."""
        return self.multipliers or self.luts // 300

    def most_classic_cells(self) -> int:
        """A register file takes three memory blocks, and the sequencer about twelve."""
        return min(self.most_cells(), (self.blocks - 12) // 3)


PARTS = {
    "up5k": Part("up5k", "sg48", 5280, 8, 30),
    "hx8k": Part("hx8k", "ct256", 7680, 0, 32),
}


@dataclass
class Design:
    """A module that Yosys has mapped to the part."""

    part: Part
    title: str
    folder: Path
    top: str
    cells: Counter[str]
    widths: dict[str, dict[str, int]]

    def may_fit(self) -> bool:
        return all(self.cells[kind] <= most for kind, most in self.part.room().items())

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
        command = [
            "nextpnr-ice40",
            f"--{self.part.name}",
            "--package",
            self.part.package,
        ]
        command += ["--json", "all.json"]
        command += ["--timing-allow-fail", "--seed", "1", "--report", "report.json"]
        if subprocess.run(
            command, cwd=self.folder, capture_output=True, check=False
        ).returncode:
            return None
        clocks = json.loads((self.folder / "report.json").read_text())["fmax"]
        return float(min(clock["achieved"] for clock in clocks.values()))

    def measure(self) -> bool:
        """Prints a row of the table, and says whether the design fits."""
        megahertz = self.megahertz()
        counts = " | ".join(str(self.cells[kind]) for kind in self.part.room())
        rate = "does not fit" if megahertz is None else f"{megahertz:.1f}"
        print(f"| {self.title} | {counts} | {rate} |", flush=True)
        return megahertz is not None


def titled(what: str, flags: list[str]) -> str:
    return f"{what}, `{' '.join(flags)}`" if flags else what


@dataclass
class Bench:
    """Exports designs into a scratch folder, and maps them."""

    systole: str
    part: Part
    domain: str
    scratch: Path

    def design(
        self, title: str, side: int, flags: list[str], top: str, setup: str
    ) -> Design:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        command = [self.systole, "verilog", str(MATMUL), "-p", f"m={side},n=8,p={side}"]
        command += [
            "--place",
            "i, j",
            "--mesh",
            f"{side}x{side}",
            "--domain",
            self.domain,
        ]
        command += ["--random", "1", "-o", str(folder), *flags]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        mapping = f"synth_ice40 {'-dsp' if self.part.multipliers else ''} -top {top}"
        script = f"read_verilog *.v; {setup} {mapping}; rename -top {top}; write_json bare.json"
        subprocess.run(["yosys", "-q", "-p", script], cwd=folder, check=True)
        module = json.loads((folder / "bare.json").read_text())["modules"][top]
        widths: dict[str, dict[str, int]] = {"input": {}, "output": {}}
        for name, port in module["ports"].items():
            if name != "clk":
                widths[port["direction"]][name] = len(port["bits"])
        cells = Counter(cell["type"] for cell in module["cells"].values())
        return Design(self.part, title, folder, top, cells, widths)

    def classic_cell(self, flags: list[str], units: int) -> Design:
        title = titled("classic cell", flags)
        modular = self.domain.startswith("mod:")
        modulus = int(self.domain[4:]) if modular else 0
        width = (modulus - 1).bit_length() if modular else int(self.domain[1:])
        setup = f"chparam -set WIDTH {width} -set MODULUS 64'd{modulus} -set UNITS {units} isa_cell;"
        return self.design(title, 1, ["--cell", "classic"], "isa_cell", setup)

    def chip(self, side: int, flags: list[str]) -> Design:
        title = titled(f"chip, {side} x {side}", flags)
        return self.design(
            title, side, ["--cell", "classic", *flags], "isa_chip", SMALL_IMAGE
        )

    def product(self, side: int, top: str) -> Design:
        what = "cell" if top == "isa_cell" else f"mesh, {side} x {side}"
        return self.design(
            f"matrix product's own {what}", side, ["--io", "edge"], top, ""
        )


def largest(most_cells: int, square: Callable[[int], Design]) -> None:
    """Prints the largest square mesh that fits."""
    for side in range(math.isqrt(most_cells), 0, -1):
        if square(side).measure():
            return


def main() -> None:
    rows: dict[str, Callable[[Bench], object]] = {
        "cell": lambda bench: bench.classic_cell([], 0b1111).measure(),
        "lean-cell": lambda bench: bench.classic_cell(LEAN, 0b0001).measure(),
        "chip": lambda bench: largest(
            bench.part.most_classic_cells(), lambda side: bench.chip(side, [])
        ),
        "lean-chip": lambda bench: largest(
            bench.part.most_classic_cells(), lambda side: bench.chip(side, LEAN)
        ),
        "product-cell": lambda bench: bench.product(2, "isa_cell").measure(),
        "product": lambda bench: largest(
            bench.part.most_cells(), lambda side: bench.product(side, "isa_mesh")
        ),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systole", default="target/release/systole")
    parser.add_argument("--part", choices=PARTS, default="up5k")
    parser.add_argument("--domain", default="i16")
    parser.add_argument("--rows", nargs="+", choices=rows, default=list(rows))
    arguments = parser.parse_args()
    print(
        "| design | LUTs | multipliers | memory blocks | MHz |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.rows:
            rows[name](
                Bench(
                    arguments.systole,
                    PARTS[arguments.part],
                    arguments.domain,
                    Path(scratch),
                )
            )


if __name__ == "__main__":
    main()
