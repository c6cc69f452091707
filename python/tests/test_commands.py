"""Each call against its command."""

import html
import pickle
import re
import shutil
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from reference import command, printed

import systole

MATMUL = "examples/matmul.rec"
SIZES = {"m": 2, "n": 3, "p": 2}


def as_text(outputs: dict[str, Any]) -> dict[str, Any]:
    return {name: np.array(it, dtype=object).astype(str).tolist() for name, it in outputs.items()}


@pytest.mark.parametrize(
    ("flags", "line"),
    [
        ({}, ""),
        ({"mesh": (1, 2), "target": "sisa"}, "--mesh 1x2 --target sisa"),
        ({"place": "i, k", "alu": 1, "io": "edge"}, "--place i,k --alu 1 --io edge"),
        ({"cell": "classic", "registers": 16}, "--cell classic --registers 16"),
        ({"domain": "mod:7", "mesh": "2x1"}, "--domain mod:7 --mesh 2x1"),
    ],
)
def test_compile_and_run(flags: dict[str, Any], line: str) -> None:
    design = systole.compile(MATMUL, SIZES, **flags)
    compiled = command(f"compile {MATMUL} -p m=2,n=3,p=2 {line}")
    assert {"program": str(design), "report": design.report} == compiled
    run = design.run(random=5, verify=True)
    expected = command(f"run {MATMUL} -p m=2,n=3,p=2 {line} --random 5 --verify")
    assert {"outputs": as_text(run.outputs), "report": run.report} == expected


@pytest.mark.parametrize(
    ("flags", "line"),
    [
        ({"machine": "lisa", "block": 2}, "--machine lisa --block 2"),
        ({"machine": "iwa", "latency": {"mul": 3}}, "--machine iwa --latency mul=3"),
        ({"stuck": [(0, 1)], "engine": "clock"}, "--stuck 0,1 --engine clock"),
    ],
)
def test_machines(flags: dict[str, Any], line: str) -> None:
    run = systole.compile("examples/matmul.isa", {"m": 2, "n": 4, "k": 3}).run(random=1, **flags)
    expected = command(f"run examples/matmul.isa -p m=2,n=4,k=3 --random 1 {line}")
    assert {"outputs": as_text(run.outputs), "report": run.report} == expected


def test_a_classic_design_is_compiled_again_for_a_sisa() -> None:
    run = systole.compile(MATMUL, SIZES, cell="classic").run(random=1, machine="sisa")
    expected = command(f"run {MATMUL} -p m=2,n=3,p=2 --cell classic --machine sisa --random 1")
    assert run.report == expected["report"]


@pytest.mark.parametrize("view", ["dg", "sfg", "program"])
def test_show(view: Any) -> None:
    expected = printed(f"show {MATMUL} -p m=2,n=3,p=2 --view {view} --format svg")
    assert systole.compile(MATMUL, SIZES).show(view).strip() == expected.strip()


@pytest.mark.parametrize("form", ["system", "dg", "map", "sfg", "ops", "isa"])
def test_emit(form: Any) -> None:
    expected = printed(f"compile {MATMUL} -p m=2,n=3,p=2 --mesh 1x2 --emit {form}")
    assert systole.compile(MATMUL, SIZES, mesh=(1, 2)).emit(form).strip() == expected.strip()


def test_explanation() -> None:
    expected = command("compile examples/lu.rec -p n=3 --explain")["explanation"]
    assert systole.compile("examples/lu.rec", {"n": 3}).explanation == expected
    assert systole.compile("examples/newton.isa", {"n": 2, "q": 0}).explanation is None


def test_a_note_says_why_there_is_one_cell() -> None:
    catalan = """
        system catalan(n)
        input x
        output y[n]
        y[0] = x
        y[i] = sum(y[k] * y[i - 1 - k] for 0 <= k < i)  for 1 <= i < n
    """
    design = systole.compile(catalan, {"n": 12})
    (note,) = design.notes
    assert "one cell" in note and "y[i - 1 - k]" in note
    assert design.run({"x": 1}).outputs["y"][-1] == 58786


def test_trace(tmp_path: Path) -> None:
    found = systole.compile(MATMUL, SIZES).trace(random=1, format="vcd", clocks=(2, 4))
    command(f"run {MATMUL} -p m=2,n=3,p=2 --random 1 --clocks 2..4 --trace {tmp_path}/run.vcd")
    assert found == (tmp_path / "run.vcd").read_text()


def test_evaluate() -> None:
    found = systole.evaluate("examples/newton.rec", {"x": "1,2,4", "r": [1, "1/3", 5]})
    expected = command("eval examples/newton.rec -i x=1,2,4 -i r=1,1/3,5")
    assert as_text(found.outputs) == expected["outputs"]


def test_explore() -> None:
    found = systole.explore("examples/prefix-sum.rec", {"n": 4})
    assert vars(found) == command("explore examples/prefix-sum.rec -p n=4")
    found = systole.explore("examples/newton.isa", {"n": 3, "q": 1}, block=[2], latency="div=4")
    expected = command("explore examples/newton.isa -p n=3,q=1 --block 2 --latency div=4")
    assert found.designs == expected["designs"]


def test_network(tmp_path: Path) -> None:
    topology = "Layer, M, N, K,\nfirst, 4, 4, 3,\n"
    (tmp_path / "net.csv").write_text(topology)
    costs = systole.network(topology, (2, 2), verify=True)
    expected = command(f"network {tmp_path}/net.csv --mesh 2x2 --verify")
    assert costs.report == expected["report"]
    assert costs.layers == [{"name": "first", **expected["layers"][0]["report"]}]


def test_solve() -> None:
    found = systole.solve("pinv", [[1, 2], [2, 4]])
    assert found.outputs["inverse"] == [[Fraction(r * c, 25) for c in (1, 2)] for r in (1, 2)]
    assert found.report == command("solve pinv 1,2;2,4")["report"]
    found = systole.solve("gcd", 6**40, 10**20, mesh=(2, 8), cell="classic", word=32)
    flags = "--mesh 2x8 --cell classic --word 32"
    assert found.report == command(f"solve gcd 6^40 10^20 {flags}")["report"]
    found = systole.solve("diagnose", mesh=(2, 3), stuck=[(1, 2)])
    assert found.report == command("solve diagnose --mesh 2x3 --stuck 1,2")["report"]


@pytest.mark.parametrize(
    ("flags", "without", "line"),
    [({}, [], ""), ({"cell": "classic"}, ["div"], "--cell classic --without div")],
)
def test_verilog(flags: dict[str, Any], without: list[Any], line: str, tmp_path: Path) -> None:
    design = systole.compile(MATMUL, SIZES, **flags)
    files = design.verilog(tmp_path / "ours", domain="i32", without=without)
    line = f"verilog {MATMUL} -p m=2,n=3,p=2 --domain i32 --random 1 -o {tmp_path} {line}"
    assert [file.name for file in files] == command(line)["files"]
    assert all(file.read_text() == (tmp_path / file.name).read_text() for file in files)


def test_errors_carry_the_rendered_message() -> None:
    with pytest.raises(systole.InputError, match=r"(?s)<source>:3:5.*y = z"):
        systole.compile("system wrong\noutput y\ny = z\n")
    with pytest.raises(systole.NoAnswerError) as raised:
        systole.compile("examples/newton.rec", {"n": 1}).run({"x": [1, 1], "r": [1, 2]})
    expected = command("run examples/newton.rec -i x=1,1 -i r=1,2")["error"]
    error = pickle.loads(pickle.dumps(raised.value))
    assert (str(error), error.details) == (expected["rendered"], expected)


@pytest.mark.parametrize("flags", [{"mesh": (0, 2)}, {"alu": 0}, {"cell": "x"}, {"domain": 3}])
def test_a_wrong_flag_is_named(flags: dict[str, Any]) -> None:
    with pytest.raises(systole.InputError, match=f"for `{next(iter(flags))}`"):
        systole.compile(MATMUL, SIZES, **flags)


def test_a_misspelt_input_is_not_replaced_by_a_random_one() -> None:
    with pytest.raises(systole.InputError, match="no input `a`; the source has A, B"):
        systole.compile(MATMUL, SIZES).run({"a": np.ones((2, 3))}, random=1)


@pytest.mark.parametrize("window", [(0, 0), (-1, 2), (3, 2)])
def test_a_wrong_window_is_refused(window: tuple[int, int]) -> None:
    design = systole.compile(MATMUL, SIZES)
    with pytest.raises(systole.InputError, match="`diagonals`"):
        design.show(diagonals=window)
    with pytest.raises(systole.InputError, match="`clocks`"):
        design.trace(random=1, clocks=window)


def test_an_unknown_keyword_is_refused() -> None:
    with pytest.raises(TypeError, match="'mush'.*mesh"):
        systole.compile(MATMUL, SIZES, mush=(2, 2))  # type: ignore[call-arg]


def test_a_pickled_design_needs_no_file(tmp_path: Path) -> None:
    folder = shutil.copytree("examples", tmp_path / "copy")
    design = systole.compile(folder / "ringshift.isa", {"m": 2, "n": 4})
    shutil.rmtree(folder)
    copy, run = pickle.loads(pickle.dumps((design, design.run(random=1))))
    assert (str(copy), copy.run(random=1).outputs) == (str(design), run.outputs)


def test_a_notebook_gets_a_picture_and_a_player() -> None:
    design = systole.compile(MATMUL, SIZES)
    assert "<svg" in str(design._repr_svg_())
    run = design.run(random=1, trace=True)
    (framed,) = re.findall('srcdoc="([^"]*)"', run._repr_html_())
    assert html.unescape(framed) == run.player
    assert run.player == design.trace(format="html", random=1)


def test_an_architecture_is_a_file_or_its_text(tmp_path: Path) -> None:
    text, path = "[mesh]\nrows = 1\ncols = 2\n[cell]\nalu = 1\n", tmp_path / "chip.toml"
    path.write_text(text)
    designs = [systole.compile(MATMUL, SIZES, arch=arch, mesh=(2, 1)) for arch in (path, text)]
    path.write_text("[cell]\nalus = 1\n")
    expected = command(f"compile {MATMUL} -p m=2,n=3,p=2 --mesh 2x1 --alu 1")["report"]
    assert [pickle.loads(pickle.dumps(it)).report for it in designs] == [expected] * 2
    with pytest.raises(systole.InputError, match="chip.toml, line 2: the key `alus`"):
        systole.compile(MATMUL, SIZES, arch=path)
    costs = systole.network("Layer, M, N, K,\nfirst, 4, 4, 3,\n", arch=text, dry=True)
    assert (costs.report["cols"], costs.report["alu"]) == (2, 1)


def test_messages_name_keywords() -> None:
    with pytest.raises(systole.InputError, match="`max_elements=` raises it"):
        systole.compile(MATMUL, SIZES, max_elements=2)
    with pytest.raises(systole.InputError, match='`params={"m": 4}`'):
        systole.compile(MATMUL).show("dg")
    with pytest.raises(systole.InputError, match='`block=` needs `machine="lisa"`'):
        systole.compile(MATMUL, SIZES).run(random=1, block=2)


def test_a_parameter_with_no_value_stays_open() -> None:
    design = systole.compile("examples/newton.rec")
    assert design.report["formulas"]["period"] == "2*n + 1"
    assert "program newton(n)" in str(design)
    assert (design.params, repr(design)) == ({}, "<systole.Design newton(n)>")
    run = pickle.loads(pickle.dumps(design)).run({"x": [1, 2, 3], "r": [1, 4, 9]}, verify=True)
    assert (run.outputs["d"], run.report["period"], run.report["verified"]) == ([1, 3, 1], 5, True)
    with pytest.raises(systole.InputError, match="has no value"):
        design.show("dg")
    ranked = systole.explore("examples/fir.rec").designs
    assert {"taps", "n"} <= {row["formulas"]["period"] for row in ranked}
