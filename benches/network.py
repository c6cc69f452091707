"""Sets `systole network` beside SCALE-Sim on one topology file, in Markdown tables.

    cargo build --release && pip install scalesim 'numpy<2.4'
    python benches/network.py target/release/systole examples/networks/resnet18.csv 32

The last argument is the side of the mesh. The table has clocks and words. With `--time`, a
second one has the processor seconds of each whole process, for which SCALE-Sim needs minutes.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

DATAFLOWS = {"os": "output", "ws": "weight", "is": "input"}

# With no stalls: it works out the bandwidth that it needs.
CONFIGURATION = """
[general]
run_name = peer
[run_presets]
InterfaceBandwidth = CALC
UseRamulatorTrace = False
[architecture_presets]
ArrayHeight = {side}
ArrayWidth = {side}
Dataflow = {dataflow}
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
config, topology, layout, is_product, folder = sys.argv[1:]
scalesim(True, False, config, topology, layout, is_product == "True").run_scale(folder)
"""

# Its array alone. It cuts a layer into folds that run one after another, so each shape of fold
# is simulated once. The addresses that cross the edges at each clock, where -1 is none, are
# counted in place of the memory's simulation, which takes minutes and here adds no stall.
PEER_ARRAY = """
import functools, itertools, json, math, pathlib, sys
from scalesim.scale_sim import scalesim
from scalesim.single_layer_sim import single_layer_sim
config, topology, layout, is_product, folder = sys.argv[1:]
peer = scalesim(True, False, config, topology, layout, is_product == "True")
side = peer.config.get_array_dims()[0]
streamed = {"ws": 0, "is": 1, "os": 2}[peer.config.get_dataflow()]

class Edges:
    def service_memory_requests(self, *demands):
        inputs, weights, outputs = ((it != -1).sum(axis=1) for it in demands)
        words_in = inputs + weights
        edge_words = (words_in + outputs).max()
        self.traffic = len(outputs), edge_words, words_in.sum(), outputs.sum()

@functools.cache
def fold(m, n, k):
    path = pathlib.Path(folder, "fold.csv")
    path.write_text(f"Layer,M,N,K,\\nfold,{m},{n},{k},\\n")
    one = scalesim(True, False, config, str(path), layout, True)
    layer, edges = single_layer_sim(), Edges()
    layer.set_params(0, one.config, one.topo, one.layout, False)
    layer.set_memory_system(edges)
    layer.run()
    return [int(count) for count in edges.traffic]

def pieces(axis, size):
    if axis == streamed:
        return [size]
    return [min(side, size - start) for start in range(0, size, side)]

layers = []
for at in range(peer.topo.get_num_layers()):
    m = math.prod(peer.topo.get_layer_ofmap_dims(at))
    sizes = m, peer.topo.get_layer_num_filters(at), peer.topo.get_layer_window_size(at)
    shapes = itertools.product(*(pieces(*it) for it in enumerate(sizes)))
    clocks, edge_words, words_in, words_out = zip(*(fold(*it) for it in shapes))
    # It reports the number of the last clock, counted from 0.
    layers.append([sum(clocks) - 1, max(edge_words), sum(words_in), sum(words_out)])
print(json.dumps(layers))
"""


class Traffic(NamedTuple):
    """What a layer or a network asks of the array, under the names of Systole's report."""

    total_time: int
    edge_words: int
    words_in: int
    words_out: int


def total(layers: Iterable[Traffic]) -> Traffic:
    """The layers one after another."""
    clocks, edge_words, words_in, words_out = zip(*layers, strict=True)
    return Traffic(sum(clocks), max(edge_words), sum(words_in), sum(words_out))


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


def systole(binary: str, topology: str, side: int, *flags: str) -> tuple[Traffic, Cost]:
    """Give the network's total, and the cost of finding it."""
    mesh = ["--mesh", f"{side}x{side}", "--threads", "1"]
    text, cost = measure([binary, "network", topology, *mesh, "--json", *flags])
    report = json.loads(text)["report"]
    return Traffic(*(report[field] for field in Traffic._fields)), cost


def scale_sim(script: str, topology: str, side: int, dataflow: str) -> tuple[str, Cost]:
    """Run a script on SCALE-Sim, and give what it printed and what it took."""
    with open(topology, encoding="utf-8-sig", newline="") as file:
        rows = [[cell.strip() for cell in row] for row in csv.reader(file)]
    header, *layers = (row for row in rows if any(row))
    is_product = [title.upper() for title in header[1:4]] == ["M", "N", "K"]
    width = 4 if is_product else 8
    with tempfile.TemporaryDirectory() as folder:
        files = {
            "array.cfg": CONFIGURATION.format(side=side, dataflow=dataflow),
            # It drops what follows the last comma of a row.
            "net.csv": "".join(
                ",".join(it[:width]) + ",\n" for it in [header, *layers]
            ),
            "layout.csv": "Layer name,\n",
        }
        for name, text in files.items():
            Path(folder, name).write_text(text)
        paths = [str(Path(folder, name)) for name in files]
        return measure([sys.executable, "-c", script, *paths, str(is_product), folder])


def print_table(heading: list[str], rows: Iterable[list[str]]) -> None:
    """Print a table in Markdown."""
    print(f"| {' | '.join(heading)} |\n{'|---' * len(heading)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def compare_traffic(binary: str, topology: str, side: int) -> None:
    """Print rows for Systole, for each dataflow, and for the fastest of each layer."""
    edges = {"Systole": [], "Systole, `edge.words = 1`": ["--set=edge.words=1"]}
    rows = {
        name: systole(binary, topology, side, "--dry", *flags)[0]
        for name, flags in edges.items()
    }
    dataflows = []
    for dataflow, name in DATAFLOWS.items():
        printed, _ = scale_sim(PEER_ARRAY, topology, side, dataflow)
        dataflows.append([Traffic(*it) for it in json.loads(printed.splitlines()[-1])])
        rows[f"SCALE-Sim, {name}-stationary"] = total(dataflows[-1])
    rows["SCALE-Sim, the fastest for each layer"] = total(map(min, *dataflows))
    print_table(
        ["array", "clocks", "`edge_words`", "words in", "words out"],
        ([name, *(f"{count:,}" for count in row)] for name, row in rows.items()),
    )


def compare_time(binary: str, topology: str, side: int) -> None:
    """Print a row for each way to run the network."""
    peer = scale_sim(PEER, topology, side, "os")[1]
    rows = {
        "SCALE-Sim, output-stationary, no values": peer,
        "`--dry`": systole(binary, topology, side, "--dry")[1],
        "values computed": systole(binary, topology, side)[1],
        "`--verify`": systole(binary, topology, side, "--verify")[1],
    }
    print_table(
        ["run", "seconds", "times faster", "MB"],
        (
            [
                name,
                f"{seconds:.2f}",
                f"{peer.seconds / seconds:.0f}",
                f"{megabytes:.0f}",
            ]
            for name, (seconds, megabytes) in rows.items()
        ),
    )


def main() -> None:
    """Print the tables that were asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("topology")
    parser.add_argument("side", type=int)
    parser.add_argument("--time", action="store_true")
    given = parser.parse_args()
    compare_traffic(given.binary, given.topology, given.side)
    if given.time:
        print()
        compare_time(given.binary, given.topology, given.side)


if __name__ == "__main__":
    main()
