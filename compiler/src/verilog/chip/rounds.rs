//! Finds the rounds of each loop that have the same words, by playing the program's selectors.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::command::{Column, Mask};
use super::lanes::holds;
use super::outline::{Beat, Kind, Outline, Rolled, Step};

/// How many places may be tested for one statement of the program's body, which bounds the time.
const EFFORT: u64 = 1 << 25;
/// How deeply blocks may nest where a sub is copied.
const DEEPEST: usize = 48;
/// The most runs in a pattern that repeats.
const LONGEST_PATTERN: usize = 256;

/// Parts with the same words have the same class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Class {
    number: usize,
    /// About as many as the part takes.
    words: usize,
}

/// Rounds of a loop that follow one another.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Run {
    One(Class),
    /// A pattern, at least twice.
    Repeat(Vec<Run>, u64),
}

impl Run {
    pub(super) fn rounds(&self) -> u64 {
        match self {
            Self::One(_) => 1,
            Self::Repeat(pattern, times) => pattern.iter().map(Self::rounds).sum::<u64>() * times,
        }
    }

    fn words(&self) -> usize {
        match self {
            Self::One(class) => class.words,
            Self::Repeat(pattern, _) => pattern.iter().map(Self::words).sum(),
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Shape {
    Beat(Mask, Vec<Column>, Vec<Mask>),
    /// The site of a step or the number of a branch, and its parts.
    Parts(usize, Vec<Class>),
    Loop(Vec<Run>),
}

/// The image would be too long, or take too long to find. Rolling this part up is the best remedy.
pub(super) struct Excess(pub(super) Option<Rolled>);

pub(super) struct Classifier<'a, 'p> {
    outline: &'a Outline<'p>,
    most_words: usize,
    classes: HashMap<Shape, usize>,
    /// For each site, the values that it last needed, and its class then.
    latest: Vec<Option<(Vec<i64>, Class)>>,
    /// The words that each loop or sub adds by its copies.
    copies: BTreeMap<Rolled, usize>,
    charged: HashSet<(usize, Class)>,
    /// The loops and subs that are being played, outermost first.
    playing: Vec<Rolled>,
    depth: usize,
    effort: u64,
}

impl<'a, 'p> Classifier<'a, 'p> {
    /// Plays the whole program, to see that its image is not far too long.
    pub(super) fn new(outline: &'a Outline<'p>, most_words: usize) -> Result<Self, Excess> {
        let mut classifier = Self {
            outline,
            most_words,
            classes: HashMap::new(),
            latest: vec![None; outline.sites],
            copies: BTreeMap::new(),
            charged: HashSet::new(),
            playing: Vec::new(),
            depth: 0,
            effort: 0,
        };
        let arguments = |sub: usize| outline.program.subs[sub].arguments.len();
        let subs = outline.rolled_subs().map(|sub| (&outline.subs[sub], arguments(sub)));
        let mut words = 0;
        for (steps, arguments) in subs.chain([(&outline.body, 0)]) {
            for step in steps {
                classifier.effort = EFFORT;
                words += classifier.step(step, &mut vec![0; arguments])?.words;
            }
        }
        classifier.effort = u64::MAX;
        classifier.fitting(words).map(|()| classifier)
    }

    /// Blames the part whose copies take the most words.
    pub(super) fn excess(&self) -> Excess {
        let parts = self.copies.iter().filter(|(_, words)| **words > 0);
        Excess(parts.max_by_key(|(_, words)| **words).map(|(part, _)| *part))
    }

    fn fitting(&self, words: usize) -> Result<(), Excess> {
        if words > self.most_words { Err(self.excess()) } else { Ok(()) }
    }

    fn class(&mut self, shape: Shape, words: usize) -> Result<Class, Excess> {
        self.fitting(words)?;
        let fresh = self.classes.len();
        Ok(Class { number: *self.classes.entry(shape).or_insert(fresh), words })
    }

    fn parts(&mut self, tag: usize, parts: Vec<Class>) -> Result<Class, Excess> {
        let words = parts.iter().map(|part| part.words).sum();
        self.class(Shape::Parts(tag, parts), words)
    }

    fn spend(&mut self, effort: usize) -> Result<(), Excess> {
        self.effort = self.effort.saturating_sub(effort as u64);
        match self.playing.first() {
            Some(outermost) if self.effort == 0 => Err(Excess(Some(*outermost))),
            _ => Ok(()),
        }
    }

    fn block(&mut self, steps: &[Step<'_>], values: &mut Vec<i64>) -> Result<Class, Excess> {
        self.depth += 1;
        let parts = steps.iter().map(|step| self.step(step, values)).collect::<Result<_, _>>()?;
        self.depth -= 1;
        self.parts(0, parts)
    }

    fn step(&mut self, step: &Step<'_>, values: &mut Vec<i64>) -> Result<Class, Excess> {
        self.spend(1)?;
        if let Some((known, class)) = &self.latest[step.site]
            && step.needs.iter().map(|at| &values[*at]).eq(known)
        {
            return Ok(*class);
        }
        let class = match &step.kind {
            Kind::Beat(beat) if step.is_streamed => self.class(
                Shape::Parts(step.site, Vec::new()),
                beat.groups(self.outline.program.cols).len(),
            )?,
            Kind::Beat(beat) => {
                let (rows, columns) = selection(self.outline, beat, values);
                self.spend((beat.arms.len() + beat.reads.len()) * (rows.len() + columns.len()))?;
                let reads = beat.reads.iter().map(|read| read.mask(values)).collect();
                self.class(Shape::Beat(rows, columns, reads), beat.has_diagonal.into())?
            }
            Kind::For { .. } => {
                let runs = self.runs(step, values)?;
                let words = runs.iter().map(Run::words).sum();
                let saved = words - runs.iter().map(longest_round).max().unwrap_or(0);
                let class = Class { words, ..self.class(Shape::Loop(runs), 0)? };
                self.charge(Rolled::Loop(step.site), step, class, saved)?
            }
            Kind::If { then, otherwise, .. } if step.is_streamed => {
                let parts = vec![self.block(then, values)?, self.block(otherwise, values)?];
                self.parts(0, parts)?
            }
            Kind::If { condition, then, otherwise } => {
                let is_met = holds(condition, values);
                let part = self.block(if is_met { then } else { otherwise }, values)?;
                self.parts(is_met.into(), vec![part])?
            }
            Kind::Call { .. } if step.is_streamed => self.parts(step.site, Vec::new())?,
            Kind::Call { sub, .. } if self.depth > DEEPEST => {
                return Err(Excess(Some(Rolled::Sub(*sub))));
            }
            Kind::Call { sub, arguments } => {
                let given = arguments.iter().map(|part| part.integer(values).unwrap_or(0));
                self.playing.push(Rolled::Sub(*sub));
                self.copies.entry(Rolled::Sub(*sub)).or_insert(1);
                let class = self.block(&self.outline.subs[*sub], &mut given.collect())?;
                self.playing.pop();
                self.charge(Rolled::Sub(*sub), step, class, class.words)?
            }
        };
        self.latest[step.site] = Some((step.needs.iter().map(|at| values[*at]).collect(), class));
        Ok(class)
    }

    fn charge(
        &mut self,
        part: Rolled,
        step: &Step<'_>,
        class: Class,
        words: usize,
    ) -> Result<Class, Excess> {
        if self.charged.insert((step.site, class)) {
            *self.copies.entry(part).or_default() += words;
        }
        self.fitting(class.words).map(|()| class)
    }

    /// All the rounds of a loop. One stands for them if the host steers it.
    pub(super) fn runs(
        &mut self,
        step: &Step<'_>,
        values: &mut Vec<i64>,
    ) -> Result<Vec<Run>, Excess> {
        let Kind::For { start, end, body } = &step.kind else { return Ok(Vec::new()) };
        let rounds = match (start.integer(values), end.integer(values)) {
            _ if step.is_streamed => 0..1,
            (Ok(start), Ok(end)) if start < end => start..end,
            _ => return Ok(Vec::new()),
        };
        let (counter, part) = (values.len(), Rolled::Loop(step.site));
        let mut stretches: Vec<(Class, u64)> = Vec::new();
        values.push(rounds.start);
        if body.iter().any(|inner| inner.needs.contains(&counter)) {
            self.playing.push(part);
            let (mut distinct, mut words) = (HashSet::new(), 0);
            for round in rounds {
                values[counter] = round;
                let class = self.block(body, values)?;
                match stretches.last_mut() {
                    Some((last, times)) if *last == class => *times += 1,
                    _ => stretches.push((class, 1)),
                }
                words += if distinct.insert(class) { class.words.max(1) } else { 0 };
                if words > self.most_words {
                    *self.copies.entry(part).or_default() += words - class.words;
                    return Err(self.excess());
                }
            }
            self.playing.pop();
        } else {
            stretches.push((self.block(body, values)?, rounds.end.abs_diff(rounds.start)));
        }
        values.pop();
        let run = |(class, times)| match times {
            1 => Run::One(class),
            _ => Run::Repeat(vec![Run::One(class)], times),
        };
        Ok(compressed(stretches.into_iter().map(run).collect()))
    }
}

/// The rows and the instructions of a beat that is not streamed.
pub(super) fn selection(
    outline: &Outline<'_>,
    beat: &Beat<'_>,
    values: &[i64],
) -> (Mask, Vec<Column>) {
    let mut chosen = vec![false; outline.program.rows];
    let mut columns = vec![Column::default(); outline.program.cols];
    for arm in &beat.arms {
        let (rows, cols) = (arm.rows.mask(values), arm.cols.mask(values));
        if rows.contains(&true) && cols.contains(&true) {
            chosen = rows;
            for (column, _) in columns.iter_mut().zip(cols).filter(|(_, is_selected)| *is_selected)
            {
                *column = arm.column;
            }
        }
    }
    (chosen, columns)
}

fn longest_round(run: &Run) -> usize {
    match run {
        Run::One(class) => class.words,
        Run::Repeat(pattern, _) => pattern.iter().map(longest_round).max().unwrap_or(0),
    }
}

/// Folds each pattern that repeats, and then the patterns of those.
fn compressed(runs: Vec<Run>) -> Vec<Run> {
    let (mut folded, mut rest) = (Vec::new(), &runs[..]);
    while !rest.is_empty() {
        // The length of the pattern that covers the most, and how often it comes.
        let (mut length, mut times) = (1, 1);
        for trial in 1..=LONGEST_PATTERN.min(rest.len() / 2) {
            if times > 1 && trial % length == 0 && 2 * trial <= length * times {
                continue;
            }
            let count = rest.chunks(trial).take_while(|chunk| *chunk == &rest[..trial]).count();
            if count > 1 && trial * count > length * times {
                (length, times) = (trial, count);
            }
        }
        folded.push(match times {
            1 => rest[0].clone(),
            _ => Run::Repeat(compressed(rest[..length].to_vec()), times as u64),
        });
        rest = &rest[length * times..];
    }
    if folded.len() < runs.len() { compressed(folded) } else { folded }
}
