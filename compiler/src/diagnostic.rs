//! Errors with their places in the source, and how they are shown.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use systole_simulator::ProgramError;
use systole_simulator::trace::SourceLine;

/// A range of bytes among all the [`Files`] of one source.
pub(crate) use systole_simulator::program::Origin as Span;

pub(crate) type Result<T, E = Problem> = std::result::Result<T, E>;

/// An error that has not met its source text yet. It is boxed, since each level of a recursive
/// walk has room for one on the stack.
#[derive(Clone, Debug)]
pub(crate) struct Problem(Box<Details>);

#[derive(Clone, Debug, Default)]
pub(crate) struct Details {
    pub(crate) message: String,
    /// The first is the main one.
    labels: Vec<(Span, String)>,
    hint: Option<String>,
    note: Option<String>,
    is_fault: bool,
}

impl std::ops::Deref for Problem {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl Problem {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    pub(crate) fn at(span: Span, message: impl Into<String>) -> Self {
        Self::new(message).label(span, "")
    }

    pub(crate) fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        if self.labels.iter().all(|(known, _)| *known != span) {
            self.0.labels.push((span, text.into()));
        }
        self
    }

    pub(crate) fn prefixed(mut self, lead: &str) -> Self {
        self.0.message = format!("{lead}: {}", self.message);
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.0.note = Some(note.into());
        self
    }

    /// Marks an error as caused by the data, not by the source.
    pub(crate) fn fault(mut self) -> Self {
        self.0.is_fault = true;
        self
    }
}

impl From<ProgramError> for Problem {
    fn from(error: ProgramError) -> Self {
        error.hint.into_iter().fold(Self::at(error.origin, error.message), Self::hint)
    }
}

/// `1 subscript`, `2 subscripts`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// An error in a source, a call or an evaluation. It displays as rustc would show it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    message: String,
    plain: String,
    styled: String,
    place: Option<std::ops::Range<usize>>,
    is_fault: bool,
}

impl Diagnostic {
    /// The first line, without its `error:`.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The whole text, with colours for a terminal.
    pub fn styled(&self) -> &str {
        &self.styled
    }

    /// The bytes of the source's own text to underline. An error in a used file has none.
    pub fn place(&self) -> Option<std::ops::Range<usize>> {
        self.place.clone()
    }

    /// Whether the source is right and this data has no answer, as when a divisor is zero.
    pub fn is_fault(&self) -> bool {
        self.is_fault
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.plain)
    }
}

impl std::error::Error for Diagnostic {}

/// The texts of a source and of the files that it uses, laid end to end.
#[derive(Debug, Default)]
pub(crate) struct Files(Vec<File>);

#[derive(Debug)]
struct File {
    path: String,
    text: String,
    start: u32,
}

impl File {
    fn range(&self, span: Span) -> Option<std::ops::Range<usize>> {
        let start = span.start.checked_sub(self.start)? as usize;
        let range = start..span.end.checked_sub(self.start)? as usize;
        self.text.get(range.clone()).map(|_| range)
    }
}

impl Files {
    /// Adds a file, and gives the position of its first byte. None is at 0, which means nowhere.
    pub(crate) fn add(&mut self, path: &str, text: &str) -> u32 {
        let start = self.0.last().map_or(0, |last| last.start + last.text.len() as u32) + 1;
        self.0.push(File { path: path.to_owned(), text: text.to_owned(), start });
        start
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.iter().map(|file| file.text.len()).sum()
    }

    /// The source at `span`, on one line.
    pub(crate) fn excerpt(&self, span: Span) -> String {
        let text = self.0.iter().find_map(|file| Some(&file.text[file.range(span)?]));
        let code = text.unwrap_or_default().lines().flat_map(|line| line.split('#').next());
        code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    }

    /// The whole lines that `span` touches.
    pub(crate) fn lines(&self, span: Span) -> Vec<SourceLine> {
        let found = self.0.iter().find_map(|file| Some((file, file.range(span)?)));
        let Some((file, range)) = found else { return Vec::new() };
        let [first, last] =
            [range.start, range.end].map(|at| file.text[..at].matches('\n').count());
        let line = |(at, text): (usize, &str)| SourceLine {
            path: file.path.clone(),
            number: at + 1,
            text: text.to_owned(),
        };
        file.text.lines().enumerate().take(last + 1).skip(first).map(line).collect()
    }

    /// A problem on one line, for a table.
    pub(crate) fn summary(&self, problem: &Problem) -> String {
        match problem.labels.first().map(|(span, label)| (self.excerpt(*span), label)) {
            Some((code, label)) if !label.is_empty() => {
                format!("{} (`{code}`: {label})", problem.message)
            }
            _ => problem.message.clone(),
        }
    }

    pub(crate) fn render(&self, problem: Problem) -> Diagnostic {
        self.render_as(Level::ERROR, problem)
    }

    /// A problem that stops nothing.
    pub(crate) fn note(&self, problem: Problem) -> String {
        self.render_as(Level::NOTE, problem).plain
    }

    fn render_as(&self, level: Level<'static>, problem: Problem) -> Diagnostic {
        let mut group = Group::with_title(level.primary_title(&problem.message));
        let mut files: Vec<&File> = self.0.iter().collect();
        files.sort_by_key(|file| problem.labels.iter().position(|l| file.range(l.0).is_some()));
        for file in files {
            let marks: Vec<_> = (problem.labels.iter().enumerate())
                .filter_map(|(at, (span, text))| {
                    let kind =
                        if at == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
                    Some(kind.span(file.range(*span)?).label((!text.is_empty()).then_some(text)))
                })
                .collect();
            if !marks.is_empty() {
                group =
                    group.element(Snippet::source(&file.text).path(&file.path).annotations(marks));
            }
        }
        group = group.elements(problem.note.iter().map(|note| Level::NOTE.message(note)));
        let report = [group.elements(problem.hint.iter().map(|hint| Level::HELP.message(hint)))];
        let has_place = problem.labels.iter().any(|(span, _)| *span != Span::NONE);
        // With no source under the title, the empty gutter there is only noise.
        let render = |renderer: Renderer| {
            let text = renderer.render(&report);
            let lines = text.lines().enumerate().filter(|(at, _)| has_place || *at != 1);
            lines.map(|(_, line)| line).collect::<Vec<_>>().join("\n")
        };
        Diagnostic {
            message: problem.message.clone(),
            plain: render(Renderer::plain()),
            styled: render(Renderer::styled()),
            place: problem.labels.iter().find_map(|(span, _)| self.0.first()?.range(*span)),
            is_fault: problem.is_fault,
        }
    }
}
