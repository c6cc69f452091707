//! The options that give all runs of a task one mesh, one cell and one word, and several arrays.

use systole_compiler::Cell;
use systole_programs::{Host, TaskError, Word};

use super::call::{Call, invalid};
use crate::text::parse_mesh;
use crate::{Answer, Error};

/// Every task takes them.
pub(super) const OPTIONS: [&str; 4] = ["mesh", "cell", "word", "arrays"];

/// The caller's host, with the hardware that the options ask for.
pub(super) fn host(call: &Call) -> Result<Host, Error> {
    let mut host = call.host.with_options(|_| ());
    if let Some(text) = call.text("mesh") {
        let mesh = parse_mesh(&text.replace(',', "x"));
        let (rows, cols) = mesh.map_err(|cause| invalid("mesh", &text, cause))?;
        host = host.with_mesh(rows, cols);
    }
    if let Some(text) = call.text("arrays") {
        let wrong = |_| invalid("arrays", &text, "write a number of meshes, from 1 up");
        host = host.with_arrays(text.parse().map_err(wrong)?);
    }
    host = match call.text("cell").as_deref() {
        None => host,
        Some("rich") => host.with_cell(Cell::Rich),
        Some("classic") => host.with_cell(Cell::Classic),
        Some(other) => return Err(invalid("cell", other, "write rich or classic")),
    };
    Ok(match call.text("word").as_deref() {
        None => host,
        Some("32") => host.with_word(Word::I32),
        Some("64") => host.with_word(Word::I64),
        Some(other) => return Err(invalid("word", other, "write 32 or 64")),
    })
}

/// Does a task. If a run does not fit the mesh, the error names one that the later runs fit too.
pub(super) fn fitted(
    host: &Host,
    task: impl Fn(&Host) -> Result<Answer, Error>,
) -> Result<Answer, Error> {
    task(host).map_err(|error| match host.mesh().zip(error.least_mesh()) {
        Some((given, first)) => {
            let least = host.least_mesh(first, |host| task(host).err()?.least_mesh());
            TaskError::Mesh { given, least }.into()
        }
        None => error,
    })
}
