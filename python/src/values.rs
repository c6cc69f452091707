//! Numbers and arrays on their way in and out. Machine words are copied in bulk.

use pyo3::IntoPyObjectExt;
use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyComplex, PyDict, PyFloat, PyInt, PyList, PyString};
use systole::simulator::{Array, IBig, Number, RBig, Words};
use systole::{Answer, Error, Value};

use crate::call::raise;

type Object<'py> = Bound<'py, PyAny>;

/// The outputs by name, and the report as JSON.
pub(crate) type Outcome<'py> = (Bound<'py, PyDict>, String);

/// Reads what `_values.py` has prepared, where an array is its shape and its flat values.
pub(crate) fn to_value(object: &Object<'_>) -> PyResult<Value> {
    if object.is_instance_of::<PyString>() {
        Ok(Value::Text(object.extract()?))
    } else if object.is_instance_of::<PyBool>() {
        Ok(Value::Flag(object.extract()?))
    } else if object.is_instance_of::<PyList>() {
        object.try_iter()?.map(|item| to_value(&item?)).collect()
    } else if object.is_instance_of::<PyDict>() {
        to_fields(object).map(Value::Record)
    } else {
        let array = to_array(object.get_item(0)?.extract()?, &object.get_item(1)?)?;
        array.map(Value::Array).ok_or_else(|| PyValueError::new_err("the shape does not fit"))
    }
}

pub(crate) fn to_fields(object: &Object<'_>) -> PyResult<Vec<(String, Value)>> {
    let fields = object.cast::<PyDict>()?.iter();
    fields.map(|(name, value)| Ok((name.extract()?, to_value(&value)?))).collect()
}

fn to_array(shape: Vec<usize>, flat: &Object<'_>) -> PyResult<Option<Array>> {
    fn words<T: Element>(flat: &Object<'_>) -> PyResult<Words<'static>>
    where
        Vec<T>: Into<Words<'static>>,
    {
        Ok(PyBuffer::<T>::get(flat)?.to_vec(flat.py())?.into())
    }
    let words = match flat.getattr("dtype")?.getattr("name")?.extract::<String>()?.as_str() {
        "int8" => words::<i8>(flat)?,
        "int16" => words::<i16>(flat)?,
        "int32" => words::<i32>(flat)?,
        "int64" => words::<i64>(flat)?,
        "float32" => words::<f32>(flat)?,
        "float64" => words::<f64>(flat)?,
        _ => {
            let numbers = flat.try_iter()?.map(|item| to_number(&item?));
            return Ok(Array::new(shape, numbers.collect::<PyResult<_>>()?));
        }
    };
    Ok(Array::from_words(shape, words))
}

fn to_number(object: &Object<'_>) -> PyResult<Number> {
    if object.is_instance_of::<PyInt>() {
        Ok(to_integer(object)?.into())
    } else if object.is_instance_of::<PyFloat>() {
        Ok(object.extract::<f64>()?.into())
    } else if let Ok(text) = object.extract::<String>() {
        text.parse().map_err(|cause| raise(&Error::usage(format!("{object:?}: {cause}"))))
    } else {
        let part = |name| -> PyResult<RBig> {
            let ratio = object.getattr(name)?.call_method0("as_integer_ratio")?;
            let (top, bottom) = (ratio.get_item(0)?, ratio.get_item(1)?);
            Ok(RBig::from_parts_signed(to_integer(&top)?, to_integer(&bottom)?))
        };
        Ok(Number::complex(part("real")?, part("imag")?))
    }
}

/// Long integers cross as bytes, since Python refuses to print or parse them.
fn to_integer(object: &Object<'_>) -> PyResult<IBig> {
    if let Ok(short) = object.extract::<i64>() {
        return Ok(short.into());
    }
    let length = object.call_method0("bit_length")?.extract::<usize>()? / 8 + 1;
    let bytes = object.call_method("to_bytes", (length, "little"), Some(&signed(object.py())?))?;
    Ok(IBig::from_le_bytes(bytes.cast::<PyBytes>()?.as_bytes()))
}

fn signed(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    let keywords = PyDict::new(py);
    keywords.set_item("signed", true)?;
    Ok(keywords)
}

pub(crate) fn from_answer<'py>(py: Python<'py>, answer: &Answer) -> PyResult<Outcome<'py>> {
    let report = serde_json::Value::from(answer.fields().cloned().unwrap_or_default());
    Ok((from_fields(py, answer.outputs().collect())?, report.to_string()))
}

fn from_fields<'py>(py: Python<'py>, fields: Vec<(&str, &Value)>) -> PyResult<Bound<'py, PyDict>> {
    let dict = PyDict::new(py);
    for (name, value) in fields {
        dict.set_item(name, from_value(py, value)?)?;
    }
    Ok(dict)
}

fn from_value<'py>(py: Python<'py>, value: &Value) -> PyResult<Object<'py>> {
    match value {
        Value::Array(array) => {
            let values = from_array(py, array)?.call_method1("reshape", (array.shape(),))?;
            (values, array.element_type().map(|ty| ty.name())).into_bound_py_any(py)
        }
        Value::ComplexDouble(re, im) => Ok(PyComplex::from_doubles(py, *re, *im).into_any()),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::Flag(flag) => flag.into_bound_py_any(py),
        Value::List(items) => {
            let items = items.iter().map(|item| from_value(py, item));
            items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Record(fields) => {
            let fields = fields.iter().map(|(name, value)| (name.as_str(), value));
            Ok(from_fields(py, fields.collect())?.into_any())
        }
        other => other.to_json().to_string().into_bound_py_any(py),
    }
}

/// A flat NumPy array, of objects if the values are no machine words.
fn from_array<'py>(py: Python<'py>, array: &Array) -> PyResult<Object<'py>> {
    fn copied<'py, T: Element>(py: Python<'py>, words: &[T], dtype: &str) -> PyResult<Object<'py>> {
        let flat = py.import("numpy")?.call_method1("empty", (words.len(), dtype))?;
        PyBuffer::<T>::get(&flat)?.copy_from_slice(py, words)?;
        Ok(flat)
    }
    match array.words() {
        Some(Words::I8(words)) => copied(py, &words, "int8"),
        Some(Words::I16(words)) => copied(py, &words, "int16"),
        Some(Words::I32(words)) => copied(py, &words, "int32"),
        Some(Words::I64(words)) => copied(py, &words, "int64"),
        Some(Words::F32(words)) => copied(py, &words, "float32"),
        Some(Words::F64(words)) => copied(py, &words, "float64"),
        _ => {
            let numbers = array.iter().map(|number| from_number(py, &number));
            let numbers = numbers.collect::<PyResult<Vec<_>>>()?;
            py.import("numpy")?.call_method1("array", (numbers, "object"))
        }
    }
}

fn from_number<'py>(py: Python<'py>, number: &Number) -> PyResult<Object<'py>> {
    // A double equals no exact number.
    let double = number.to_f64().filter(|&double| Number::from(double) == *number);
    match (double, number.to_complex()) {
        (None, Some((re, _))) if number.is_real() => from_rational(py, re),
        (None, Some((re, im))) => {
            let parts = (from_rational(py, re)?, from_rational(py, im)?);
            py.import("systole._values")?.call_method1("Complex", parts)
        }
        (double, _) => double.into_bound_py_any(py),
    }
}

fn from_rational(py: Python<'_>, number: RBig) -> PyResult<Object<'_>> {
    let (top, bottom) = number.into_parts();
    let top = from_integer(py, &top)?;
    if bottom.is_one() {
        return Ok(top);
    }
    py.import("fractions")?.call_method1("Fraction", (top, from_integer(py, &bottom.into())?))
}

fn from_integer<'py>(py: Python<'py>, integer: &IBig) -> PyResult<Object<'py>> {
    if let Ok(short) = i64::try_from(integer) {
        return short.into_bound_py_any(py);
    }
    let bytes = PyBytes::new(py, &integer.to_le_bytes());
    py.get_type::<PyInt>().call_method("from_bytes", (bytes, "little"), Some(&signed(py)?))
}
