"""Drives the chip with the AXI4-Stream models of cocotbext-axi, under Icarus Verilog.

    python3 axi_stream.py

The current folder holds the exports `shifted`, `ring` and `deep` for 2 x 2 cells modulo 3329,
and the driver as `driver.so`.
"""

import ctypes
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import (  # type: ignore[import-untyped]
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)

MODULUS, LANES, ROUNDS = 3329, 8, 20
WEST, EAST = (2, 3), (6, 7)
STATIC_BYTES = 6
SIGNALS = {"tdata": 16, "tvalid": 1, "tlast": 1, "tready": 1}


def wrapper() -> str:
    """Gives each lane a bus of its own. `looped` wires the east edge back to the west."""
    ports = [".clk(clk), .reset(reset), .start(start), .busy(busy), .fault(fault)"]
    ports += [f".program_{it}(program_{it})" for it in ("write", "address", "word")]
    lines = ["reg clk, reset, start, program_write, looped;", "wire busy, fault;"]
    lines += ["reg [11:0] program_address;", "reg [161:0] program_word;"]
    for name, bits in SIGNALS.items():
        into, out_of = ("wire", "reg") if name == "tready" else ("reg", "wire")
        inputs = [f"s{lane}_{name}" for lane in range(LANES)]
        outputs = [f"m{lane}_{name}" for lane in range(LANES)]
        lines += [f"{into} [{bits - 1}:0] {', '.join(inputs)}, jump_{name};"]
        lines += [f"{out_of} [{bits - 1}:0] {', '.join(outputs)};"]
        lines += [f"{into} [{8 * STATIC_BYTES - 1 if bits > 1 else 0}:0] fixed_{name};"]
        for west, east in zip(WEST, EAST):
            if name == "tready":
                outputs[east] = f"(looped ? {inputs[west]} : {outputs[east]})"
            else:
                inputs[west] = f"(looped ? {outputs[east]} : {inputs[west]})"
        ports += [f".s_axis_{name}({{{', '.join(reversed(inputs))}}})"]
        ports += [f".m_axis_{name}({{{', '.join(reversed(outputs))}}})"]
        ports += [
            f".s_axis_static_{name}(fixed_{name}), .s_axis_jump_{name}(jump_{name})"
        ]
    lines += [f"isa_chip chip ({', '.join(ports)});"]
    return "\n".join(["module lanes;", *lines, "endmodule\n"])


def pauses(seed: int) -> Iterator[bool]:
    noise = random.Random(seed)
    while True:
        yield noise.random() < 0.4


def numbers(path: str) -> list[int]:
    lines = Path(path).read_text().splitlines()
    return [int(it, 16) for line in lines if line[:2] != "//" for it in line.split()]


def packet(words: list[int], size: int = 2) -> bytes:
    return b"".join(word.to_bytes(size, "little") for word in words)


class Board:
    """The chip, with a model on each of its streams. A sink ends a frame at TLAST."""

    def __init__(self, dut: Any, looped: bool = False) -> None:
        self.dut = dut
        dut.reset.value, dut.looped.value = 1, looped
        dut.start.value = dut.program_write.value = 0
        names = [f"s{lane}" for lane in range(LANES)] + ["fixed", "jump"]
        self.sources = [self.model(AxiStreamSource, name) for name in names]
        self.sinks = [self.model(AxiStreamSink, f"m{lane}") for lane in range(LANES)]
        for seed, model in enumerate(self.sources + self.sinks):
            if not looped:
                model.set_pause_generator(pauses(seed))

    def model(self, kind: Any, prefix: str) -> Any:
        bus = AxiStreamBus.from_prefix(self.dut, prefix)
        return kind(bus, self.dut.clk, self.dut.reset)

    async def reset(self) -> None:
        Clock(self.dut.clk, 10, "ns").start(start_high=False)
        for _ in range(2):
            await RisingEdge(self.dut.clk)
        self.dut.reset.value = 0

    async def run(self, folder: str) -> list[list[bytes]]:
        """Gives the frames of each lane."""
        dut = self.dut
        for address, word in enumerate(numbers(f"{folder}/program.mem")):
            dut.program_write.value, dut.program_address.value = 1, address
            dut.program_word.value = word
            await RisingEdge(dut.clk)
        dut.program_write.value, dut.start.value = 0, 1
        await RisingEdge(dut.clk)
        dut.start.value = 0
        await FallingEdge(dut.busy)
        await RisingEdge(dut.clk)
        assert not dut.fault.value and all(source.idle() for source in self.sources)
        return [
            [bytes(sink.recv_nowait().tdata) for _ in range(sink.count())]
            for sink in self.sinks
        ]


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def each_run_is_one_frame_of_whole_bytes(dut: Any) -> None:
    """The words are made as the manual describes them, with no help from the driver."""
    board, noise = Board(dut), random.Random(1)
    await board.reset()
    rows, first_arm, east = 0b11, 0b11 << 2, 0b11 << 8 + EAST[0]
    for _ in range(2):
        expected: list[list[bytes]] = [[] for _ in range(LANES)]
        for west, lane in zip(WEST, EAST):
            words = [noise.randrange(MODULUS) for _ in range(ROUNDS)]
            await board.sources[west].send(packet([word | 0xF000 for word in words]))
            sums = [(word + 2 * t) % MODULUS for t, word in enumerate(words)]
            expected[lane] = [packet(sums)]
        statics = [t | (rows | first_arm | east) << 32 for t in range(ROUNDS)]
        await board.sources[LANES].send(packet(statics, STATIC_BYTES))
        assert await board.run("shifted") == expected


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def the_packets_of_the_driver_steer_the_chip(dut: Any) -> None:
    board, library = Board(dut), ctypes.CDLL("./driver.so")
    await board.reset()
    library.isa_open.restype = ctypes.c_void_p
    library.isa_peek.restype = library.isa_receive.restype = ctypes.c_bool
    library.isa_outputs.restype = ctypes.c_bool
    size = ctypes.c_size_t
    script, inputs, outputs = [
        (ctypes.c_uint64 * len(words))(*words)
        for words in (numbers(f"deep/{it}.mem") for it in ("host", "data", "expected"))
    ]
    opened = library.isa_open(script, size(len(script)), inputs, size(len(inputs)))
    driver, word, last = ctypes.c_void_p(opened), bytearray(8), ctypes.c_bool()
    place = (ctypes.c_char * len(word)).from_buffer(word)
    packets, has_grown = [b""] * (LANES + 2), True
    while has_grown:
        has_grown = False
        for at in range(LANES + 2):
            while library.isa_peek(driver, size(at), place, ctypes.byref(last)):
                packets[at] += word[: library.isa_bytes(driver, size(at))]
                library.isa_sent(driver, size(at))
                has_grown = True
    assert packets[LANES] and packets[LANES + 1]
    for source, data in zip(board.sources, packets):
        if data:
            await source.send(data)
    for lane, frames in enumerate(await board.run("deep")):
        for frame in frames:
            for at in range(0, len(frame), 2):
                is_last = ctypes.c_bool(at + 2 == len(frame))
                assert library.isa_receive(driver, size(lane), frame[at:], is_last)
    found = type(outputs)()
    assert library.isa_outputs(driver, found) and list(found) == list(outputs)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def an_output_can_be_wired_to_an_input(dut: Any) -> None:
    board = Board(dut, looped=True)
    await board.reset()
    frames = await board.run("ring")
    counts = packet([(3320 + 2 * t) % MODULUS for t in range(11)])
    assert [frames[lane] for lane in EAST] == [[counts]] * 2


def main() -> None:
    Path("lanes.v").write_text(wrapper())
    sources = [it for it in Path("ring").glob("*.v") if it.stem != "isa_testbench"]
    runner = get_runner("icarus")
    runner.build(
        sources=[Path("lanes.v"), *sources],
        hdl_toplevel="lanes",
        timescale=("1ns", "1ns"),
    )
    results = runner.test(
        test_module=Path(__file__).stem, hdl_toplevel="lanes", test_dir="."
    )
    assert get_results(results) == (3, 0)


if __name__ == "__main__":
    main()
