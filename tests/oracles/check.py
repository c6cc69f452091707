"""Holds Systole against NumPy, SciPy, Pillow, Biopython and pyvcd.

Usage: check.py SYSTOLE CHECK, in a scratch folder that has a copy of the examples.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from Bio import Align, SeqIO
from Bio.Align import substitution_matrices
from PIL import Image
from scipy import io, ndimage  # type: ignore[import-untyped]
from vcd.reader import TokenKind, tokenize

RANDOM = np.random.default_rng(1)


def systole(line: str) -> Any:
    """The outputs of a command whose arguments have no blanks in them."""
    command = [sys.argv[1], *line.split(), "--json"]
    answer = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    return json.loads(answer.stdout)["outputs"]


def copy(source: str, target: str, shape: tuple[int, ...], domain: str) -> None:
    """Takes an array from one file to another through Systole."""
    extents = ", ".join(map(str, shape))
    indices = ", ".join(f"i{axis}" for axis in range(len(shape)))
    bounds = ", ".join(f"0 <= i{axis} < {n}" for axis, n in enumerate(shape))
    Path("copy.rec").write_text(
        f"system copy\ninput x[{extents}]\noutput y[{extents}]\n"
        f"y[{indices}] = x[{indices}] for {bounds}\n"
    )
    systole(f"eval copy.rec -i x={source} -o {target} --domain {domain}")


def numpy_files() -> None:
    values = RANDOM.integers(-100, 100, (2, 3, 4))
    for domain, kinds, array in [
        ("i64", "b1 u1 u2 u4 u8", abs(values)),
        ("i16", "i1 i2 i4 i8", values),
        ("f64", "f2 f4 f8", values / 7),
        ("complex", "c8 c16", values / 7 + 0.5j),
    ]:
        for dtype in [order + kind for kind in kinds.split() for order in "<>"]:
            typed = array.astype(dtype)
            for laid_out in [typed, np.asfortranarray(typed)]:
                np.save("in.npy", laid_out)
                copy("in.npy", "out.npy", typed.shape, domain)
                np.testing.assert_array_equal(np.load("out.npy"), typed, dtype)
    a, b = RANDOM.integers(-9, 9, (2, 3, 3))
    for save in [np.savez, np.savez_compressed]:
        save("in.npz", A=a, B=b)
        systole("eval examples/matmul.rec --data in.npz -o out.npy")
        np.testing.assert_array_equal(np.load("out.npy"), a @ b)


def picture_files() -> None:
    colour = Image.fromarray(RANDOM.integers(0, 256, (5, 7, 3), dtype=np.uint8))
    for mode, plain, endings in [
        ("1", "L", "png"),
        ("L", "L", "png pgm"),
        ("LA", "L", "png"),
        ("P", "RGB", "png"),
        ("RGB", "RGB", "png ppm"),
        ("RGBA", "RGB", "png"),
    ]:
        picture = colour.convert(mode)
        expected = np.array(picture.convert(plain))
        for ending in endings.split():
            picture.save(f"in.{ending}")
            copy(f"in.{ending}", f"out.{ending}", expected.shape, "int")
            np.testing.assert_array_equal(Image.open(f"out.{ending}"), expected, mode)
    deep = RANDOM.integers(0, 65536, (5, 7), dtype=np.uint16)
    Image.fromarray(deep).save("deep.png")
    copy("deep.png", "deep.npy", deep.shape, "int")
    np.testing.assert_array_equal(np.load("deep.npy"), deep)


def matrix_market_files() -> None:
    for values, domain, expected in [
        ("7^40,9", "int", [7.0**40, 9]),
        ("1/3,1/7^900", "rational", [1 / 3, 0]),
        ("7^2000,-1", "int", [np.inf, -1]),
        ("-inf,NaN", "f64", [-np.inf, np.nan]),
    ]:
        copy(values, "out.mtx", (2,), domain)
        np.testing.assert_allclose(io.mmread("out.mtx").ravel(), expected, 1e-15)


def protein_alignment() -> None:
    biopython: Any = (Align.PairwiseAligner, substitution_matrices, SeqIO)
    aligner, matrices, sequences = biopython
    folder = "examples/proteins"
    query = sequences.read(f"{folder}/query.fasta", "fasta")
    Path("BLOSUM62").write_text(format(matrices.load("BLOSUM62"), "%d"))
    for scores in [f"{folder}/families.txt", "BLOSUM62"]:
        oracle = aligner(mode="local", open_gap_score=-11, extend_gap_score=-1)
        oracle.substitution_matrix = matrices.read(scores)
        for target in sequences.parse(f"{folder}/targets.fasta", "fasta"):
            found = systole(
                f"run examples/protein-alignment.rec -i s={folder}/query.fasta "
                f"-i t={folder}/targets.fasta#{target.id} "
                f"-i scores={scores} --alphabet {scores}"
            )
            assert int(found["best"]) == oracle.score(query.seq, target.seq)


def filters() -> None:
    def filtered(name: str, source: str) -> Any:
        flags = f"-i X={source} --mesh 16x16 -o {name}.png"
        systole(f"run examples/{name}.rec {flags}")
        shown = Path(__file__).parents[2] / f"docs/shapes-{name}.png"
        np.testing.assert_array_equal(Image.open(f"{name}.png"), Image.open(shown))
        return np.array(Image.open(f"{name}.png"), dtype=int)

    noisy = np.array(Image.open("examples/shapes.png"))
    clean = filtered("median", "examples/shapes.png")
    np.testing.assert_array_equal(clean, ndimage.median_filter(noisy, 3)[1:-1, 1:-1])
    strength = abs(ndimage.sobel(clean, 0)) + abs(ndimage.sobel(clean, 1))
    edges = np.minimum(255, strength // 2)[1:-1, 1:-1]
    np.testing.assert_array_equal(filtered("sobel", "median.png"), edges)


def factorisations() -> None:
    tall = RANDOM.normal(size=(9, 6))
    np.save("tall.npy", tall)
    np.save("gram.npy", tall.T @ tall)
    systole("run examples/cholesky-root.rec -i A=gram.npy -o L.npy")
    expected = np.linalg.cholesky(tall.T @ tall)
    np.testing.assert_allclose(np.load("L.npy"), expected, atol=1e-12)
    systole("run examples/givens-qr.rec -i A=tall.npy -o R.npy")
    triangle = np.linalg.qr(tall).R
    positive = np.sign(np.diag(triangle))[:, None] * triangle
    np.testing.assert_allclose(np.load("R.npy"), positive, atol=1e-12)


def waveforms() -> None:
    Path("cube.isa").write_text(
        "program größe\ninput x\noutput y\nmesh isa(1, 1)\nregisters α\n"
        "load α = x\nrepeat 4 { α := α * α * α }\nread y = α\n",
        encoding="utf-8",
    )
    for domain, name in [
        ("int", "u03B1"),
        ("rational", "u03B1_num"),
        ("complex", "u03B1_re_num"),
    ]:
        systole(f"run cube.isa -i x=3 --domain {domain} --trace cube.vcd")
        with open("cube.vcd", "rb") as file:
            tokens = list(tokenize(file))
        codes = {
            it.var.reference: it.var.id_code
            for it in tokens
            if it.kind is TokenKind.VAR
        }
        changes = [
            it.vector_change for it in tokens if it.kind is TokenKind.CHANGE_VECTOR
        ]
        values = [it.value for it in changes if it.id_code == codes[name]]
        assert values == [3, 3**3, 3**9, 3**27, 3**81], domain


if __name__ == "__main__":
    globals()[sys.argv[2]]()
