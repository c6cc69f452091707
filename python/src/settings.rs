//! The command's flags, read from keywords.

use std::fmt::Display;
use std::num::{NonZeroU64, NonZeroUsize};
use std::str::FromStr;
use std::sync::mpsc::Sender;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use systole::Error;
use systole::compiler::{Cell, CompileOptions, Unit};
use systole::data::{Disk, Reader};
use systole::simulator::program::Kind;
use systole::simulator::{Engine, Latencies, Machine, RunOptions};
use systole::text::parse_mesh;

use crate::call::raise;

/// All that flags can say. The package checks that each call gets only those that it heeds.
pub(crate) struct Settings {
    pub(crate) compile: CompileOptions,
    pub(crate) run: RunOptions,
    pub(crate) reader: Reader,
    pub(crate) notes: Sender<String>,
    pub(crate) alphabet: Option<String>,
    pub(crate) random: Option<u64>,
    pub(crate) verify: bool,
    pub(crate) dry: bool,
    pub(crate) blocks: Vec<NonZeroUsize>,
    pub(crate) latency: Option<Latencies>,
    pub(crate) without: Vec<Unit>,
    block: Option<NonZeroUsize>,
}

impl Settings {
    pub(crate) fn new(flags: &Bound<'_, PyDict>, notes: Sender<String>) -> PyResult<Self> {
        let heard = notes.clone();
        let mut settings = Self {
            compile: CompileOptions::default(),
            run: RunOptions::default(),
            reader: Reader::default().files(Disk).on_note(move |note| {
                let _ = heard.send(note.to_owned());
            }),
            notes,
            alphabet: None,
            random: None,
            verify: false,
            dry: false,
            blocks: Vec::new(),
            latency: None,
            without: Vec::new(),
            block: None,
        };
        for (name, value) in flags.iter().filter(|(_, value)| !value.is_none()) {
            settings.set(&name.extract::<String>()?, &value).map_err(|error| {
                let cause = error.value(flags.py());
                raise(&Error::usage(format!("invalid value {value:?} for `{name}`: {cause}")))
            })?;
        }
        settings.run.limits = settings.compile.limits.clone();
        match &mut settings.run.machine {
            Some(Machine::Lisa { block }) => *block = settings.block.take(),
            Some(Machine::Iwa(latencies)) => {
                *latencies = settings.latency.take().unwrap_or_default();
            }
            _ => {}
        }
        if settings.block.is_some() {
            return Err(raise(&Error::usage("`block` needs machine=\"lisa\"")));
        }
        settings.compile = settings.compile.for_machine(settings.run.machine.as_ref());
        Ok(settings)
    }

    /// Refuses latencies that no machine has taken.
    pub(crate) fn check_latency(&self) -> Result<(), Error> {
        self.latency.map_or(Ok(()), |_| Err(Error::usage("`latency` needs machine=\"iwa\"")))
    }

    fn set(&mut self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let (compile, run) = (&mut self.compile, &mut self.run);
        match name {
            "domain" => compile.domain = Some(parsed(value)?),
            "place" => compile.place = Some(value.extract()?),
            "alu" => compile.alu = count(value)?.get(),
            "target" => {
                compile.target = Some(one_of(value, [("isa", Kind::Isa), ("sisa", Kind::Sisa)])?);
            }
            "mesh" => compile.mesh = Some(mesh(value)?),
            "io" => compile.edge_io = one_of(value, [("any", false), ("edge", true)])?,
            "cell" => {
                compile.cell = one_of(value, [("rich", Cell::Rich), ("classic", Cell::Classic)])?;
            }
            "registers" => compile.registers = Some(count(value)?.get()),
            "max_cells" => compile.limits.cells = limit(value)?,
            "max_elements" => compile.limits.elements = limit(value)?,
            "max_diagonals" => compile.limits.diagonals = limit(value)?,
            "max_bits" => compile.limits.bits = limit(value)?,
            "max_bytes" => self.reader = self.reader.clone().max_bytes(limit(value)?),
            "engine" => {
                run.engine = one_of(value, [("sweep", Engine::Sweep), ("clock", Engine::Clock)])?;
            }
            "threads" => run.threads = Some(count(value)?.get()),
            "machine" => run.machine = Some(machine(value)?),
            "stuck" => {
                run.stuck =
                    value.extract::<Vec<[usize; 2]>>()?.into_iter().map(Into::into).collect()
            }
            "block" => self.block = Some(count(value)?),
            "blocks" => self.blocks = value.extract()?,
            "latency" => self.latency = Some(parsed(value)?),
            "without" => {
                self.without = value.try_iter()?.map(|it| unit(&it?)).collect::<PyResult<_>>()?;
            }
            "alphabet" => self.alphabet = Some(value.str()?.extract()?),
            "random" => self.random = Some(value.extract()?),
            "verify" => self.verify = value.is_truthy()?,
            "dry" => self.dry = value.is_truthy()?,
            _ => return Err(PyTypeError::new_err("there is no such flag")),
        }
        Ok(())
    }
}

fn parsed<T: FromStr<Err: Display>>(value: &Bound<'_, PyAny>) -> PyResult<T> {
    let text: String = value.extract()?;
    text.parse().map_err(|cause: T::Err| PyValueError::new_err(cause.to_string()))
}

fn count(value: &Bound<'_, PyAny>) -> PyResult<NonZeroUsize> {
    value.extract().map_err(|_| PyValueError::new_err("give a positive integer"))
}

fn limit(value: &Bound<'_, PyAny>) -> PyResult<u64> {
    let limit = value.extract::<NonZeroU64>().ok().filter(|limit| limit.get() < 1 << 63);
    limit.map(u64::from).ok_or_else(|| PyValueError::new_err("give a positive integer below 2^63"))
}

fn mesh(value: &Bound<'_, PyAny>) -> PyResult<(usize, usize)> {
    let sides = match value.extract::<String>() {
        Ok(text) => parse_mesh(&text).ok(),
        Err(_) => value.extract::<[NonZeroUsize; 2]>().ok().map(|it| it.map(usize::from).into()),
    };
    sides.ok_or_else(|| PyValueError::new_err("give the rows and the columns, as in (4, 8)"))
}

fn unit(value: &Bound<'_, PyAny>) -> PyResult<Unit> {
    use Unit::{Div, Mul, Shift, Sqrt};
    one_of(value, [("mul", Mul), ("div", Div), ("sqrt", Sqrt), ("shift", Shift)])
}

fn machine(value: &Bound<'_, PyAny>) -> PyResult<Machine> {
    let (lisa, iwa) = (Machine::Lisa { block: None }, Machine::Iwa(Latencies::default()));
    one_of(value, [("isa", Machine::Isa), ("sisa", Machine::Sisa), ("lisa", lisa), ("iwa", iwa)])
}

/// What a word stands for among `choices`.
pub(crate) fn one_of<T, const N: usize>(
    value: &Bound<'_, PyAny>,
    choices: [(&str, T); N],
) -> PyResult<T> {
    let words = choices.each_ref().map(|(word, _)| *word).join(", ");
    let given = value.extract::<String>().unwrap_or_default();
    let found = choices.into_iter().find(|(word, _)| *word == given);
    found.map(|(_, it)| it).ok_or_else(|| PyValueError::new_err(format!("give one of {words}")))
}
