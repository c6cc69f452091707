"""Numbers on their way in and out."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd  # type: ignore[import-untyped]
import pytest
import sympy  # type: ignore[import-untyped]
from Bio.Align import substitution_matrices

import systole

COPY = "system copy(n)\ninput x[n]\noutput y[n]\ny[i] = x[i] for 0 <= i < n\n"


def copied(values: Any, **flags: Any) -> Any:
    return systole.compile(COPY, {"n": len(values)}, **flags).run({"x": values}).outputs["y"]


@pytest.mark.parametrize("domain", ["i8", "i16", "i32", "i64", "f32", "f64"])
def test_words_agree_with_numpy(domain: str) -> None:
    dtype = np.dtype(f"{domain[0]}{int(domain[1:]) // 8}")
    a, b = np.random.default_rng(1).integers(-100, 100, (2, 3, 3)).astype(dtype)
    inputs = {"A": a.T, "B": b[::-1].astype(dtype.newbyteorder())}
    run = systole.compile("examples/matmul.rec", inputs=inputs).run(inputs, domain=domain)
    for result in run, systole.evaluate("examples/matmul.rec", inputs, domain=domain):
        np.testing.assert_array_equal(result.outputs["C"], a.T @ b[::-1], strict=True)


def test_arrays_come_and_go_in_their_declared_types() -> None:
    random = np.random.default_rng(2)
    a, b = random.integers(0, 256, (3, 5), np.uint8), random.integers(-128, 128, (5, 4), np.int8)
    inputs = {"A": a, "B": b, "scale": np.full(4, 0.004, np.float32)}
    design = systole.compile("examples/layers/quantized.rec", inputs=inputs)
    sums = a.astype(np.int32) @ b.astype(np.int32)
    expected = np.rint(sums.astype(np.float32) * np.float32(0.004)).clip(-128, 127).astype(np.int8)
    np.testing.assert_array_equal(design.run(inputs).outputs["Y"], expected, strict=True)
    with pytest.raises(systole.InputError, match="`u8` cannot hold"):
        design.run(inputs | {"A": a.astype(np.int16) - 300})


def test_doubles_keep_their_bits() -> None:
    values = np.array([-0.0, np.inf, np.nan, 5e-324, 0.1])
    assert copied(values, domain="f64").tobytes() == values.tobytes()


def test_exact_numbers_stay_exact() -> None:
    values = [-(7**9000), 2**63, -(2**71), Fraction(1, 3**50), 0.5, Decimal("0.1"), np.int8(-3)]
    found = copied(values)
    assert found == values
    assert [type(it) for it in found] == [int] * 3 + [Fraction] * 3 + [int]
    assert copied(np.array([2**64 - 1], dtype=np.uint64)) == [2**64 - 1]
    assert copied(np.array([255], dtype=np.uint8)) == [255]
    assert copied([]) == []


def test_complex_numbers() -> None:
    third = systole.Complex(Fraction(1, 3), -2)
    assert copied([third, 1 + 2j, 4], domain="complex") == [third, systole.Complex(1, 2), 4]


@pytest.mark.parametrize(
    ("values", "cause"),
    [([[1], [2, 3]], "differ in length"), ([None], "no number"), (["one"], "one")],
)
def test_what_is_no_array_is_refused(values: list[Any], cause: str) -> None:
    with pytest.raises(systole.InputError, match=cause):
        copied(values)


MATRIX = "system copy(m, n)\ninput x[m, n]\noutput y[m, n]\n" + (
    "y[i, j] = x[i, j] for 0 <= i < m, 0 <= j < n\n"
)


def matrix(values: Any, **flags: Any) -> Any:
    return systole.evaluate(MATRIX, {"x": values}, **flags).outputs["y"]


def test_a_mixed_data_frame_keeps_its_long_integers() -> None:
    assert matrix(pd.DataFrame({"a": [2**53 + 1], "b": [0.5]})) == [[2**53 + 1, 0.5]]
    unsigned = np.array([2**64 - 1], dtype=np.uint64)
    assert matrix(pd.DataFrame({"a": [-1], "b": unsigned})) == [[-1, 2**64 - 1]]


def test_masked_rows_are_refused() -> None:
    row = np.ma.masked_array([1, 2], [False, True])
    for rows in [row, row], ([1, 2], row), [[1, np.ma.masked]]:
        with pytest.raises(systole.InputError, match="masked"):
            matrix(rows)


def test_the_rationals_of_sympy_are_read() -> None:
    values = sympy.Matrix([[sympy.Rational(1, 3), 2**70]])
    assert matrix(values) == matrix(values.tolist()) == [[Fraction(1, 3), 2**70]]
    with pytest.raises(systole.InputError, match="no number"):
        matrix([[sympy.sqrt(2)]])


def test_a_negative_zero_keeps_its_sign() -> None:
    assert np.signbit(copied(["-0", Decimal("-0"), "0"], domain="f64")).tolist() == [1, 1, 0]


def test_labels_put_a_matrix_in_the_order_of_the_alphabet() -> None:
    load: Any = substitution_matrices.load
    blosum = load("BLOSUM62")
    letters, scores = [*blosum.alphabet], np.array(blosum)
    tables = [pd.DataFrame(scores, columns=letters), pd.DataFrame(scores, index=letters), blosum]
    for table in tables:
        assert matrix(table, alphabet="WA") == [[11, -3], [-3, 4]]
    assert matrix(blosum, alphabet=blosum) == scores.tolist()


def test_an_input_that_wraps_has_a_warning() -> None:
    with pytest.warns(UserWarning, match="`x` does not fit `i8`"):
        assert copied(np.array([200, 300]), domain="i8").tolist() == [-56, 44]
