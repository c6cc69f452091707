"""Sets three layers beside SCALE-Sim, for stalls, and beside ZigZag, for traffic and energy.

    cargo build --release && pip install scalesim zigzag-dse 'numpy<2.4'
    python benches/memory.py target/release/systole

All three tools get 32 x 32 cells of 8 bits, and 12 bytes a clock to the memory.
Neither peer has blocks or a latency, so Systole has none here.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from network import CONFIGURATION, measure, print_table

SIDE = 32
# On the chip. SCALE-Sim gets more, since only a sixth of it holds the working set of one operand.
KILOBYTES = {"time": 768, "energy": 96}
BYTES_PER_CLOCK = 12
# Picojoules. A hop costs what a register does, since ZigZag knows no difference.
PRICES = {
    "multiply": 0.2,
    "add": 0.03,
    "register": 0.43,
    "hop": 0.43,
    "buffer": 4.33,
    "memory": 162.5,
}


class Layer(NamedTuple):
    """A square convolution, in the order of a topology file."""

    size: int
    window: int
    channels: int
    filters: int
    stride: int

    def topology(self) -> str:
        """The text of a file that has only this layer."""
        cells = [self.size, self.size, self.window, *self[1:]]
        return f"name,H,W,R,S,C,M,U,\nlayer,{','.join(map(str, cells))},\n"


LAYERS = {
    "conv3_1a": Layer(57, 3, 64, 128, 2),
    "conv5_1a": Layer(15, 3, 256, 512, 2),
    "fc": Layer(1, 1, 512, 1000, 1),
}

SCALE_SIM = """
import json, sys
from scalesim.scale_sim import scalesim
from scalesim.single_layer_sim import single_layer_sim
peer, layer = scalesim(True, False, *sys.argv[1:4]), single_layer_sim()
layer.set_params(0, peer.config, peer.topo, peer.layout, False)
layer.run()
elapsed, clocks, stalls = map(int, layer.get_compute_report_items()[:3])
traffic = map(int, layer.get_detail_report_items()[11::3])
print(json.dumps([clocks - stalls, elapsed, *traffic]))
"""

ZIGZAG = """
import json, logging, sys
from zigzag.api import get_hardware_performance_zigzag
logging.disable(logging.WARNING)
*files, folder = sys.argv[1:]
results = get_hardware_performance_zigzag(
    *files, opt="energy", dump_folder=folder, lpf_limit=7, loma_show_progress_bar=False
)[-1]
best = results[0][1][0][0]
levels = zip(*best.mem_energy_breakdown.values())
print(json.dumps([best.mac_energy, *map(sum, levels)]))
"""


def run(command: list[str], files: dict[str, str]) -> Any:
    """Run a command on some files and their folder, and read its last line as JSON."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        paths = [str(Path(folder, name)) for name in files]
        is_peer = command[0] == sys.executable
        printed, _ = measure([*command, *paths, *[folder] * is_peer])
    return json.loads(printed.splitlines()[-1])


def systole(binary: str, layer: Layer, objective: str) -> Any:
    """Give the fields of the report."""
    keys = {f"energy.{name}": price for name, price in PRICES.items()} | {
        "edge.words": 1,
        "buffer.bytes": 1024 * KILOBYTES[objective],
        "memory.bytes_per_clock": BYTES_PER_CLOCK,
        "memory.block": 1,
    }
    command = [binary, "network", "--dry", "--json", "--domain=i8"]
    command += [f"--mesh={SIDE}x{SIDE}", f"--minimize={objective}"]
    command += [f"--set={key}={value}" for key, value in keys.items()]
    return run(command, {"net.csv": layer.topology()})["report"]


def scale_sim(layer: Layer) -> list[int]:
    """Give the clocks without stalls and with them, and the bytes of each operand.

    The array is output-stationary. Each operand has a third of the buffer and of the bandwidth.
    """
    rate = BYTES_PER_CLOCK // 3
    configuration = (
        CONFIGURATION.format(side=SIDE, dataflow="os")
        .replace("CALC", "USER")
        .replace("kB = 256", f"kB = {KILOBYTES['time'] // 3}")
        .replace("IfmapOffset", f"Bandwidth = {rate}\nIfmapOffset")
        # These are what it takes for the channels of the inputs and the filters.
        .replace("BankBandwidth = 10", f"BankBandwidth = {rate}")
        .replace("BankNum = 10", "BankNum = 1")
    )
    files = {
        "array.cfg": configuration,
        "net.csv": layer.topology(),
        "layout.csv": "Layer name,\n",
    }
    return list(run([sys.executable, "-c", SCALE_SIM], files))


def zigzag_memory(size: int, price: float, operands: list[str]) -> dict[str, Any]:
    """One level of ZigZag's hierarchy, with so many bytes. One of a byte lies in each cell."""
    ways = {"I1": ["fh", "tl"], "I2": ["fh", "tl"], "O": ["fh", "tl", "fl", "th"]}
    port = {
        "name": "rw_port_1",
        "type": "read_write",
        "bandwidth_min": 8,
        "bandwidth_max": 8,
        "allocation": [f"{name}, {way}" for name in operands for way in ways[name]],
    }
    return {
        "size": 8 * size,
        "r_cost": price,
        "w_cost": price,
        "area": 0,
        "latency": 1,
        "operands": operands,
        "ports": [port],
        "served_dimensions": [] if size == 1 else ["D1", "D2"],
    }


def zigzag(layer: Layer) -> list[float]:
    """Give the picojoules of the operators, the registers, the buffer and the memory.

    The array is output-stationary, and ZigZag looks for the order of loops with the least energy.
    """
    operands, stride = ["I1", "I2", "O"], layer.stride
    side = (layer.size - layer.window) // stride + 1
    workload = {
        "id": 0,
        "operator_type": "Conv",
        "equation": "O[k][oy][ox]+=W[k][c][fy][fx]*I[c][iy][ix]",
        "dimension_relations": [f"ix={stride}*ox+1*fx", f"iy={stride}*oy+1*fy"],
        "loop_dims": ["K", "C", "OY", "OX", "FY", "FX"],
        "loop_sizes": [layer.filters, layer.channels, *[side] * 2, *[layer.window] * 2],
        "operand_precision": dict.fromkeys(["I", "W", "O", "O_final"], 8),
        "operand_source": {"I": 0, "W": 0},
    }
    memories = {
        f"register_{name}": zigzag_memory(1, PRICES["register"], [name])
        for name in operands
    }
    hardware = {
        "name": "peer",
        "memories": memories
        | {
            "buffer": zigzag_memory(
                1024 * KILOBYTES["energy"], PRICES["buffer"], operands
            ),
            "memory": zigzag_memory(1 << 30, PRICES["memory"], operands),
        },
        "operational_array": {
            "unit_energy": PRICES["multiply"] + PRICES["add"],
            "unit_area": 1,
            "dimensions": ["D1", "D2"],
            "sizes": [SIDE, SIDE],
        },
    }
    rows = min(side, SIDE // side)
    mapping = {
        "name": "default",
        "spatial_mapping": {"D1": [f"K, {SIDE}"], "D2": [f"OX, {side}", f"OY, {rows}"]},
        "memory_operand_links": {"O": "O", "W": "I2", "I": "I1"},
    }
    parts = {"workload": [workload], "hardware": hardware, "mapping": [mapping]}
    files = {f"{name}.yaml": json.dumps(part) for name, part in parts.items()}
    return list(run([sys.executable, "-c", ZIGZAG], files))


def compare_stalls(binary: str) -> None:
    """Print two rows for each layer."""
    rows = []
    for name, layer in LAYERS.items():
        report = systole(binary, layer, "time")
        fields = ["total_time", "elapsed", "memory_bytes_in", "memory_bytes_out"]
        clocks, elapsed, inputs, weights, outputs = scale_sim(layer)
        for tool, counts in {
            "Systole": [report[field] for field in fields],
            "SCALE-Sim": [clocks, elapsed, inputs + weights, outputs],
        }.items():
            rows.append([name, tool, *(f"{count:,}" for count in counts)])
    print_table(
        ["layer", "tool", "clocks", "with stalls", "bytes in", "bytes out"], rows
    )


def compare_energy(binary: str) -> None:
    """Print two rows for each layer, in microjoules."""
    rows = []
    for name, layer in LAYERS.items():
        report = systole(binary, layer, "energy")
        own = [
            report["energy_operators"],
            report["energy_registers"] + report["energy_hops"],
            report["energy_buffer"],
            report["energy_memory"],
        ]
        for tool, parts in {"Systole": own, "ZigZag": zigzag(layer)}.items():
            traffic = f"{parts[-1] / PRICES['memory']:,.0f}"
            energies = (f"{part / 1e6:.1f}" for part in [*parts, sum(parts)])
            rows.append([name, tool, traffic, *energies])
    causes = ["operators", "registers", "buffer", "memory"]
    print_table(["layer", "tool", "bytes", *causes, "all"], rows)


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    binary = parser.parse_args().binary
    compare_stalls(binary)
    print()
    compare_energy(binary)


if __name__ == "__main__":
    main()
