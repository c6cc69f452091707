"""Runs `systole network` and SCALE-Sim on one topology file, and prints a Markdown table.

    cargo build --release && pip install scalesim 'numpy<2.4'
    python benches/network.py target/release/systole examples/networks/resnet18.csv 32

The last argument is the side of the mesh. Times are processor seconds of the whole process.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

# Output-stationary, with no stalls: it works out the bandwidth that it needs.
CONFIGURATION = """
[general]
run_name = peer
[run_presets]
InterfaceBandwidth = CALC
UseRamulatorTrace = False
[architecture_presets]
ArrayHeight = {side}
ArrayWidth = {side}
Dataflow = os
IfmapSramSzkB = 256
FilterSramSzkB = 256
OfmapSramSzkB = 256
IfmapOffset = 0
FilterOffset = 10000000
OfmapOffset = 20000000
ReadRequestBuffer = 32
WriteRequestBuffer = 32
[layout]
IfmapCustomLayout = False
FilterCustomLayout = False
IfmapSRAMBankBandwidth = 10
IfmapSRAMBankNum = 10
IfmapSRAMBankPort = 2
FilterSRAMBankBandwidth = 10
FilterSRAMBankNum = 10
FilterSRAMBankPort = 2
[sparsity]
SparsitySupport = false
"""

# Its own command always writes traces, which would be timed too.
PEER = """
import sys
from scalesim.scale_sim import scalesim
config, topology, layout, folder = sys.argv[1:]
scalesim(True, False, config, topology, layout).run_scale(folder)
"""


class Cost(NamedTuple):
    """What one process took."""

    seconds: float
    megabytes: float


def measure(command: list[str]) -> tuple[str, Cost]:
    """Run a command, and give what it printed and what it took."""
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(command, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            sys.exit(f"{command[0]} failed")
        output.seek(0)
        seconds = usage.ru_utime + usage.ru_stime
        return output.read(), Cost(seconds, usage.ru_maxrss / 1024)


def systole(binary: str, topology: str, side: str, *flags: str) -> tuple[int, Cost]:
    """Give the total clocks, and the cost of finding them."""
    mesh = ["--mesh", f"{side}x{side}", "--threads", "1"]
    text, cost = measure([binary, "network", topology, *mesh, "--json", *flags])
    return json.loads(text)["report"]["total_time"], cost


def scale_sim(topology: str, side: str) -> tuple[int, Cost]:
    """Give the total clocks without prefetching, and the cost of finding them."""
    with tempfile.TemporaryDirectory() as folder:
        config, layout = Path(folder, "array.cfg"), Path(folder, "layout.csv")
        config.write_text(CONFIGURATION.format(side=side))
        layout.write_text("Layer name,\n")
        paths = [str(config), topology, str(layout), folder]
        _, cost = measure([sys.executable, "-c", PEER, *paths])
        with Path(folder, "peer", "COMPUTE_REPORT.csv").open() as report:
            layers = csv.DictReader(report, skipinitialspace=True)
            return sum(int(layer["Total Cycles"]) for layer in layers), cost


def main() -> None:
    """Print a row for each way to run the network."""
    binary, topology, side = sys.argv[1:]
    peer = scale_sim(topology, side)
    rows = {
        "SCALE-Sim, no values": peer,
        "`--dry`": systole(binary, topology, side, "--dry"),
        "values computed": systole(binary, topology, side),
        "`--verify`": systole(binary, topology, side, "--verify"),
    }
    print("| run | clocks | seconds | times faster | MB |\n|---|---|---|---|---|")
    for name, (clocks, cost) in rows.items():
        ratio = peer[1].seconds / cost.seconds
        figures = (
            f"{clocks:,} | {cost.seconds:.2f} | {ratio:.0f} | {cost.megabytes:.0f}"
        )
        print(f"| {name} | {figures} |")


if __name__ == "__main__":
    main()
