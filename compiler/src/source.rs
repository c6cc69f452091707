//! The way in: a parsed [`Source`], and an [`Instance`] of it for some sizes.

use std::sync::Arc;

use systole_simulator::program::{Expr, Origin, Role};
use systole_simulator::trace::SourceLine;
use systole_simulator::{Data, Domain, RunError, Type};

use crate::diagnostic::{Diagnostic, Files, Problem, Result};
use crate::front::header::{self, Header};
use crate::front::sizing;
use crate::front::syntax::ast::{Item, Statement};
use crate::front::syntax::uses::Loader;
use crate::front::syntax::{Language, announced, header_hint};
use crate::{CompileOptions, Instance};

/// The sizes that [`Source::check`] tries for a parameter that has no value.
const SAMPLE_SIZES: [i64; 5] = [4, 5, 8, 2, 16];

/// A parsed `.rec` or `.isa` file, with the files that it uses. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Source(pub(crate) Arc<Parsed>);

#[derive(Debug)]
pub(crate) struct Parsed {
    pub(crate) files: Files,
    pub(crate) language: Language,
    pub(crate) statements: Vec<Statement>,
}

impl Source {
    /// Parses `text`. Its first word, or else the ending of `path`, tells the language.
    ///
    /// `open` is asked for the text of each used file, by a path that is already joined to the
    /// folder of the file that uses it. If there is no file for `use "@NAME"`, it is asked for `@NAME`
    /// itself; no other path starts with `@`.
    pub fn parse(
        path: &str,
        text: &str,
        mut open: impl FnMut(&str) -> Result<String, String>,
    ) -> Result<Self, Diagnostic> {
        let by_ending = match path.to_lowercase().ends_with(".rec") {
            true => Language::Recurrence,
            false => Language::Array,
        };
        let language = announced(text).unwrap_or(by_ending);
        let mut files = Files::default();
        let parsed = Loader::new(&mut files, &mut open).load(path, text, language);
        match parsed.and_then(|statements| check_header(statements, path, language)) {
            Ok(statements) => Ok(Self(Arc::new(Parsed { files, language, statements }))),
            Err(problem) => Err(files.render(problem)),
        }
    }

    /// Which language it is written in.
    pub fn language(&self) -> Language {
        self.0.language
    }

    /// The name in its header. A file of definitions has none, and gives an empty one.
    pub fn name(&self) -> &str {
        header::title(&self.0.statements).map_or("", |(name, _)| &name.text)
    }

    /// The domain that it states, or the default where it states none or a parameter is the modulus.
    pub fn domain(&self) -> Domain {
        let statements = &self.0.statements;
        sizing::symbolic(statements)
            .and_then(|header| header.domain(statements))
            .unwrap_or_default()
    }

    /// The names of its parameters.
    pub fn parameter_names(&self) -> Vec<&str> {
        header::parameters(&self.0.statements).iter().map(|p| p.name.text.as_str()).collect()
    }

    /// The names of its parameters that have no default.
    #[doc(hidden)]
    pub fn required_parameters(&self) -> Vec<&str> {
        let parameters = header::parameters(&self.0.statements).iter();
        parameters.filter(|p| p.default.is_none()).map(|p| p.name.text.as_str()).collect()
    }

    /// The integer that a `let` gives this name, as a compiled program states its sizes.
    #[doc(hidden)]
    pub fn constant(&self, name: &str) -> Option<i64> {
        match sizing::symbolic(&self.0.statements).ok()?.statics.get(name)? {
            Expr::Constant(number) => number.to_i64(),
            _ => None,
        }
    }

    /// The word after `domain`, such as `int` or `mod`, if it has such a line.
    #[doc(hidden)]
    pub fn stated_domain(&self) -> Option<&str> {
        self.0.statements.iter().find_map(|statement| match &statement.item {
            Item::Domain(name, _) => Some(name.text.as_str()),
            _ => None,
        })
    }

    /// The types that its arrays and registers declare, by their names.
    pub fn declared_types(&self) -> Vec<(&str, Type)> {
        let declared = self.0.statements.iter().flat_map(|statement| match &statement.item {
            Item::Arrays(_, arrays) => arrays.iter().map(|(array, ty)| (&array.name, ty)).collect(),
            Item::Registers(names) => names.iter().map(|(name, ty)| (name, ty)).collect(),
            _ => Vec::new(),
        });
        declared
            .filter_map(|(name, ty)| Some((name.text.as_str(), Type::named(&ty.as_ref()?.text)?)))
            .collect()
    }

    /// The type that one array or register declares.
    pub fn declared_type(&self, name: &str) -> Option<Type> {
        self.declared_types().into_iter().find_map(|(known, ty)| (known == name).then_some(ty))
    }

    /// Its inputs, each with its number of extents.
    pub fn input_ranks(&self) -> Vec<(&str, usize)> {
        let inputs = self.0.statements.iter().flat_map(|statement| match &statement.item {
            Item::Arrays(Role::Input, arrays) => &arrays[..],
            _ => &[],
        });
        inputs.map(|(array, _)| (array.name.text.as_str(), array.subscripts.len())).collect()
    }

    /// Fixes the parameters: those `given`, then those that the shapes of `inputs` determine,
    /// then the defaults. Inputs may be missing.
    pub fn sized(&self, given: &[(&str, i64)], inputs: &Data) -> Result<Instance, Diagnostic> {
        self.instance(given, inputs, None).map_err(|problem| self.render(problem))
    }

    pub(crate) fn instance(
        &self,
        given: &[(&str, i64)],
        inputs: &Data,
        guess: Option<i64>,
    ) -> Result<Instance> {
        let statements = &self.0.statements;
        let sizes = sizing::infer(statements, given, inputs, guess)?;
        sizing::check_range(statements, &sizes, &self.0.files)?;
        let values: Vec<_> = sizes
            .iter()
            .map(|(name, value)| Expr::Parameter(name.as_str().into(), *value))
            .collect();
        let header = Header::read(statements, &values)?;
        sizing::check_shapes(&header, inputs, &sizes)?;
        Instance::new(self.clone(), sizes, header)
    }

    /// Looks for errors without data. For parameters that are neither given nor have a default it
    /// tries a few small sizes, and reports an error only if the source is wrong for them all.
    pub fn check(&self, given: &[(&str, i64)], options: &CompileOptions) -> Result<(), Diagnostic> {
        if header::title(&self.0.statements).is_none() {
            return Ok(());
        }
        let nothing = Data::new();
        let attempt = |guess| self.instance(given, &nothing, guess)?.verify(options);
        if sizing::infer(&self.0.statements, given, &nothing, None).is_ok() {
            return attempt(None).map_err(|problem| self.render(problem));
        }
        let Err(mut problem) = attempt(Some(SAMPLE_SIZES[0])) else { return Ok(()) };
        let mut follows_sizes = problem.message.contains(|c: char| c.is_ascii_digit());
        for size in &SAMPLE_SIZES[1..] {
            let Err(other) = attempt(Some(*size)) else { return Ok(()) };
            follows_sizes |= other.message != problem.message;
        }
        let sizes = sizing::infer(&self.0.statements, given, &nothing, Some(SAMPLE_SIZES[0]));
        if let (Ok(sizes), true) = (sizes, follows_sizes) {
            problem = problem.note(format!("checked with {}", sizing::listed(&sizes)));
        }
        Err(self.render(problem))
    }

    /// Sets an error from running this source's program beside the lines that caused it.
    pub fn explain(&self, error: &RunError) -> Diagnostic {
        self.render(match error {
            RunError::Program(error) => error.clone().into(),
            RunError::Fault(fault) => {
                let problem = Problem::new(fault.to_string())
                    .label(fault.assignment, fault.cause.to_string());
                let (whole, part) = (fault.origin, fault.assignment);
                let encloses = whole.start <= part.start && part.end <= whole.end;
                if encloses { problem } else { problem.label(whole, "in this diagonal") }.fault()
            }
            other => Problem::new(other.to_string()),
        })
    }

    /// The lines on which a part of this source's program was written, for a trace to show.
    pub fn locate(&self, origin: Origin) -> Vec<SourceLine> {
        self.0.files.lines(origin)
    }

    pub(crate) fn render(&self, problem: Problem) -> Diagnostic {
        self.0.files.render(problem)
    }
}

/// A source has one header, unless it holds only definitions for others to use.
fn check_header(
    statements: Vec<Statement>,
    path: &str,
    language: Language,
) -> Result<Vec<Statement>> {
    let mut headers =
        statements.iter().filter(|statement| matches!(statement.item, Item::Header(..)));
    let is_definition =
        |s: &&Statement| matches!(s.item, Item::Instr(_) | Item::Sub(_) | Item::Let(..));
    let hint = header_hint(language);
    match (headers.next(), headers.next()) {
        (Some(first), Some(second)) => {
            Err(Problem::at(second.span, "a file has one header").label(first.span, "the first"))
        }
        (Some(_), None) => Ok(statements),
        (None, _) => {
            match statements.iter().find(|s| language == Language::Recurrence || !is_definition(s))
            {
                Some(first) => Err(Problem::at(first.span, "the header is missing").hint(hint)),
                None if statements.is_empty() => {
                    Err(Problem::new(format!("`{path}` is empty")).hint(hint))
                }
                None => Ok(statements),
            }
        }
    }
}
