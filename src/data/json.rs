//! JSON data: nested lists of numbers or strings, alone or as the fields of an object.

use serde_json::{Map, Value};
use systole_simulator::{Array, Number, Setting};

use super::Flaw;
use super::cell::{Numbers, excerpt};

/// Tells JSON from a table whose title starts with a bracket, as `[m/s]` does.
pub(super) fn is_json(text: &str) -> bool {
    let text = without_comments(text);
    let text = text.trim_start();
    let inside = text.trim_start_matches(|c: char| c == '[' || c.is_whitespace());
    text.starts_with('{')
        || (text.starts_with('[')
            && (!inside.starts_with(char::is_alphabetic) || text.trim_end().ends_with(']')))
}

/// One array: the whole text, or the field called `name`, or the only field or list.
pub(super) fn parse(text: &str, name: Option<&str>, numbers: &mut Numbers) -> Result<Array, Flaw> {
    let document = document(text)?;
    let Some(fields) = fields(&document) else { return array(&document, "", numbers) };
    let mut arrays = fields
        .iter()
        .filter(|(_, value)| fields.len() == 1 || (name.is_none() && value.is_array()));
    let only = arrays.next().filter(|_| arrays.next().is_none());
    let Some((name, value)) = name.and_then(|name| fields.get_key_value(name)).or(only) else {
        let wanted = name.map_or("just one field".to_owned(), |name| format!("a field `{name}`"));
        let found = excerpt(&fields.keys().cloned().collect::<Vec<_>>().join(", "));
        return Err(format!("the object must have {wanted}, but has {{{found}}}").into());
    };
    array(value, name, numbers)
}

/// The fields of an object, each an array.
pub(super) fn arrays(text: &str, numbers: &mut Numbers) -> Result<Vec<(String, Array)>, Flaw> {
    let document = document(text)?;
    let fields = fields(&document).ok_or_else(|| {
        let [data, input] = ["data", "input"].map(Setting::new);
        format!("{data} takes an object such as {{\"x\": [1, 2]}}; {input} takes a single array")
    })?;
    fields.iter().map(|(name, value)| Ok((name.clone(), array(value, name, numbers)?))).collect()
}

fn document(text: &str) -> Result<Value, Flaw> {
    let text = without_comments(text);
    serde_json::from_str(&text).map_err(|error| {
        let message = error.to_string();
        let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
        let found = line.get(error.column().saturating_sub(1)..).unwrap_or_default();
        if let Some(word) = ["NaN", "Infinity"].into_iter().find(|word| found.starts_with(word)) {
            let cause = format!(
                "`{word}` is no number in JSON; a domain of floats takes it in quotes, and no \
                 other domain has it"
            );
            return Flaw::at(error.line(), cause).in_column(error.column());
        }
        let cause = match message.split(" at line ").next().unwrap_or_default() {
            "recursion limit exceeded" => "it is past the limit on nesting (127 levels)",
            cause => cause,
        };
        Flaw::at(error.line(), format!("cannot read the JSON: {cause}")).in_column(error.column())
    })
}

/// Empties the lines that are comments or code fences. No JSON string spans lines.
fn without_comments(text: &str) -> String {
    let is_comment =
        |line: &str| ["//", "#", "```"].iter().any(|mark| line.trim_start().starts_with(mark));
    text.split_inclusive('\n').map(|line| if is_comment(line) { "\n" } else { line }).collect()
}

/// The fields of an object. What `--json` printed stands for its outputs.
fn fields(document: &Value) -> Option<&Map<String, Value>> {
    document.get("outputs").and_then(Value::as_object).or(document.as_object())
}

fn array(value: &Value, name: &str, numbers: &mut Numbers) -> Result<Array, Flaw> {
    let firsts = std::iter::successors(Some(value), |value| value.get(0));
    let shape: Vec<usize> = firsts.filter_map(|value| Some(value.as_array()?.len())).collect();
    let mut walk = Walk { numbers, path: Vec::new(), values: Vec::new() };
    if let Err(cause) = walk.gather(value, &shape) {
        let path: String = walk.path.iter().map(|at| format!("[{at}]")).collect();
        let place = format!("{name}{path}");
        return Err(if place.is_empty() { cause } else { format!("`{place}`: {cause}") }.into());
    }
    Ok(Array::new(shape, walk.values).expect("the walk checked every extent"))
}

struct Walk<'a> {
    numbers: &'a mut Numbers,
    /// The subscripts of the value in hand, which stay behind to place an error.
    path: Vec<usize>,
    values: Vec<Number>,
}

impl Walk<'_> {
    fn gather(&mut self, value: &Value, shape: &[usize]) -> Result<(), String> {
        match (value, shape) {
            (Value::Number(number), []) => self.values.push(self.numbers.parse(number.as_str())?),
            (Value::String(text), []) => self.values.push(self.numbers.parse(text)?),
            (Value::Array(items), [extent, inner @ ..]) if items.len() == *extent => {
                for (at, item) in items.iter().enumerate() {
                    self.path.push(at);
                    self.gather(item, inner)?;
                    self.path.pop();
                }
            }
            (Value::Array(items), [extent, ..]) => {
                return Err(format!(
                    "its length is {}, but the first row's is {extent}",
                    items.len()
                ));
            }
            (other, _) => {
                let wanted = if shape.is_empty() { "a number" } else { "a list" };
                return Err(format!("expected {wanted}, found `{}`", excerpt(&other.to_string())));
            }
        }
        Ok(())
    }
}
