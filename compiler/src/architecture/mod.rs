//! The machine that a program is compiled for, as a value and as a TOML file.

mod entry;
mod memory;

use std::fmt;

use systole_simulator::MemorySystem;
use toml::de::DeTable;

use crate::diagnostic::{Diagnostic, Files, Problem, Span};
use crate::{Cell, CompileOptions};
use entry::{Entry, Flaw};

const KINDS: [(&str, Cell); 2] = [("rich", Cell::Rich), ("classic", Cell::Classic)];
const IO: [(&str, bool); 2] = [("any", false), ("edge", true)];

/// A mesh, its cells and its memory. It displays as the file that [`Self::parse`] reads.
///
/// ```
/// use systole_compiler::{Architecture, CompileOptions};
///
/// let text = "[mesh]\nrows = 4\ncols = 8\n\n[cell]\nalu = 1\n";
/// let options = Architecture::parse("chip.toml", text)?.applied_to(CompileOptions::default());
/// assert_eq!((options.mesh, options.alu), (Some((4, 8)), 1));
/// # Ok::<(), systole_compiler::Diagnostic>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Architecture {
    /// The rows and columns. With none, the mesh is as large as the problem needs.
    pub mesh: Option<(usize, usize)>,
    /// The kind of cell.
    pub cell: Cell,
    /// The most operators in one instruction.
    pub alu: usize,
    /// The most registers of a cell.
    pub registers: Option<usize>,
    /// Whether all values must enter and leave at the edges of the mesh.
    pub edge_io: bool,
    /// The edges, the buffer, the memory and their energy. With none, the host is ideal.
    pub memory: Option<MemorySystem>,
}

impl Default for Architecture {
    fn default() -> Self {
        Self::from(&CompileOptions::default())
    }
}

impl From<&CompileOptions> for Architecture {
    fn from(options: &CompileOptions) -> Self {
        let &CompileOptions { mesh, cell, alu, registers, edge_io, .. } = options;
        Self { mesh, cell, alu, registers, edge_io, memory: options.memory.clone() }
    }
}

impl Architecture {
    /// Reads a file that messages call `path`. What it leaves out has its default.
    pub fn parse(path: &str, text: &str) -> Result<Self, Diagnostic> {
        Self::default().overlaid(path, text)
    }

    /// [`Self::parse`], where what the file leaves out stays as it is here.
    #[doc(hidden)]
    pub fn overlaid(mut self, path: &str, text: &str) -> Result<Self, Diagnostic> {
        let Err(Flaw { bytes, cause }) = self.read(text) else { return Ok(self) };
        let mut files = Files::default();
        let start = files.add(path, text);
        let line = 1 + text.bytes().take(bytes.start).filter(|&byte| byte == b'\n').count();
        let span = Span { start: start + bytes.start as u32, end: start + bytes.end as u32 };
        Err(files.render(Problem::at(span, format!("{path}, line {line}: {cause}"))))
    }

    /// These options for this architecture.
    #[must_use]
    pub fn applied_to(&self, options: CompileOptions) -> CompileOptions {
        let Self { mesh, cell, alu, registers, edge_io, memory } = self.clone();
        CompileOptions { mesh, cell, alu, registers, edge_io, memory, ..options }
    }

    fn read(&mut self, text: &str) -> Result<(), Flaw> {
        let document = DeTable::parse(text).map_err(|error| Flaw {
            bytes: error.span().unwrap_or_default(),
            cause: format!("this is not TOML: {}", error.message()),
        })?;
        let mut sized_at = 0..0;
        for table in Entry::all(document.get_ref()) {
            match table.key {
                "mesh" => self.read_mesh(&table)?,
                "cell" => self.read_cell(&table)?,
                key if memory::TABLES.contains(&key) => {
                    memory::read(self.memory.get_or_insert_default(), &table)?;
                    if key == "buffer" || key == "memory" && sized_at.is_empty() {
                        sized_at = table.key_bytes;
                    }
                }
                _ => {
                    let known = "a file has the tables [mesh], [cell], [edge], [buffer], [memory] and [energy]";
                    return Err(table.unknown(known));
                }
            }
        }
        if let Some(system) = self.memory.as_ref().filter(|system| !system.can_hold(0)) {
            let block = system.block_bytes;
            let cause = format!(
                "beside its `prefetch`, the buffer has no room for a block of {block} bytes"
            );
            return Err(Flaw { bytes: sized_at, cause });
        }
        Ok(())
    }

    fn read_mesh(&mut self, table: &Entry) -> Result<(), Flaw> {
        let (mut rows, mut cols) = self.mesh.unzip();
        for entry in table.entries()? {
            match entry.key {
                "rows" => rows = Some(entry.count()?),
                "cols" => cols = Some(entry.count()?),
                _ => return Err(entry.unknown("[mesh] has `rows` and `cols`")),
            }
        }
        if rows.is_some() != cols.is_some() {
            let cause = "[mesh] needs both `rows` and `cols`".to_owned();
            return Err(Flaw { bytes: table.key_bytes.clone(), cause });
        }
        self.mesh = rows.zip(cols);
        Ok(())
    }

    fn read_cell(&mut self, table: &Entry) -> Result<(), Flaw> {
        for entry in table.entries()? {
            match entry.key {
                "kind" => self.cell = entry.one_of(KINDS)?,
                "alu" => self.alu = entry.count()?,
                "registers" => self.registers = Some(entry.count()?),
                "io" => self.edge_io = entry.one_of(IO)?,
                _ => return Err(entry.unknown("[cell] has `kind`, `alu`, `registers` and `io`")),
            }
        }
        Ok(())
    }
}

impl fmt::Display for Architecture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn word<T: PartialEq>(choices: [(&str, T); 2], value: T) -> &str {
            choices.into_iter().find(|(_, it)| *it == value).map_or("", |(word, _)| word)
        }
        if let Some((rows, cols)) = self.mesh {
            writeln!(f, "[mesh]\nrows = {rows}\ncols = {cols}\n")?;
        }
        writeln!(f, "[cell]\nkind = \"{}\"\nalu = {}", word(KINDS, self.cell), self.alu)?;
        if let Some(registers) = self.registers {
            writeln!(f, "registers = {registers}")?;
        }
        writeln!(f, "io = \"{}\"", word(IO, self.edge_io))?;
        self.memory.iter().try_for_each(|system| memory::write(system, f))
    }
}
