//! Reads a design from its text, and from a placement that is given beside it.

use super::{Choices, Part, PhaseChoices, Routing, Tiling, phase_axes};
use crate::CompileOptions;
use crate::diagnostic::{Problem, Result};
use crate::front::header::Statics;
use crate::front::rec::System;
use crate::polyhedra::Affine;
use crate::synthesis::dependence::{Anchor, Layout, Leaning, Rewrite};
use crate::synthesis::mapping::{Bands, Placement, axes, linear_forms};
use crate::synthesis::operations::Way;

/// More would only lengthen the program.
const MOST_LANES: i64 = 64;
const DEEPEST_LOOP: usize = 8;
/// A steeper schedule has too many idle steps to be meant.
const STEEPEST: i64 = 1 << 10;

impl Choices {
    /// What the options say of the design. With neither a design nor a placement, all is holes.
    pub(crate) fn given(
        options: &CompileOptions,
        system: &System,
        statics: &Statics,
    ) -> Result<Self> {
        let asked = options.place.as_ref().map(|text| Placement::parse(text, system, statics));
        let (asked, names) = asked.transpose()?.unzip();
        let axes = names.unwrap_or_else(|| axes(system));
        let mut reader =
            Reader { choices: Self { axes, ..Self::default() }, statics, loops: Vec::new() };
        let text = options.design.as_deref().unwrap_or_default().trim_start_matches('\u{feff}');
        for (line, number) in text.lines().zip(1..) {
            let code = line.split('#').next().unwrap_or_default().trim();
            reader
                .line(code)
                .map_err(|problem| problem.prefixed(&format!("line {number} of the design")))?;
        }
        if !reader.loops.is_empty() {
            return Err(Problem::new("the design ends inside a loop").hint("close it with `}`"));
        }
        let mut choices = reader.choices;
        // A schedule with no phase is the whole system's: no loop of the host may go around it.
        if choices.main.schedule.is_some() {
            choices.parts = vec![Part::Phase(std::mem::take(&mut choices.main))];
        }
        let place = match &mut choices.parts[..] {
            [] => &mut choices.main.place,
            [Part::Phase(only)] => &mut only.place,
            _ => &mut Some(Placement::default()),
        };
        match (asked, *place) {
            (Some(_), None) => *place = asked,
            (Some(asked), Some(stated)) if asked != stated => {
                return Err(Problem::new("the design has its placements already")
                    .hint("change its `place` line, or leave that out"));
            }
            _ => {}
        }
        Ok(choices)
    }
}

struct Reader<'a> {
    choices: Choices,
    statics: &'a Statics,
    /// The open loops, each with its counter and the parts before it.
    loops: Vec<(Affine, Vec<Part>)>,
}

impl Reader<'_> {
    fn line(&mut self, line: &str) -> Result<()> {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let rest = rest.trim();
        match word {
            "" | "design" => Ok(()),
            "indices" => self.indices(rest),
            "rewrite" => {
                let rewrites = items(rest, ',').map(Rewrite::parse).collect::<Result<_>>()?;
                set(&mut self.choices.rewrites, rewrites, word)
            }
            "layout" => set(&mut self.choices.layout, layout(rest)?, word),
            "mesh" => {
                let placement = self.placement(rest)?;
                set(&mut self.choices.mesh, placement, word)
            }
            "phase" | "for" if self.choices.main != PhaseChoices::default() => {
                Err(Problem::new("the choices before this line belong to no phase")
                    .hint("put a `phase` line above them"))
            }
            "phase" => {
                let phase = PhaseChoices { title: rest.to_owned(), ..PhaseChoices::default() };
                self.choices.parts.push(Part::Phase(phase));
                Ok(())
            }
            "for" => self.open_loop(rest),
            "}" if rest.is_empty() => self.close_loop(),
            "place" | "mirror" | "tiles" | "schedule" | "route" | "lanes" => {
                self.choice(word, rest)
            }
            _ => Err(Problem::new(format!("`{word}` starts no line of a design")).hint(
                "the lines are indices, rewrite, layout, mesh, for and phase, and in a phase \
                 place, mirror, tiles, schedule, route and lanes",
            )),
        }
    }

    fn indices(&mut self, text: &str) -> Result<()> {
        let (names, known) =
            (Vec::from_iter(items(text, ',').map(str::to_owned)), &self.choices.axes);
        if self.choices != (Choices { axes: known.clone(), ..Choices::default() }) {
            return Err(Problem::new("`indices` must come before the lines that use them"));
        }
        let is_name = |name: &String| name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let is_new = |at: usize| !names[..at].contains(&names[at]);
        if names.len() != known.len() || !names.iter().all(is_name) || !(0..names.len()).all(is_new)
        {
            return Err(Problem::new(format!(
                "the indices of this system are ({})",
                known.join(", ")
            ))
            .hint("a design serves the system that it was made for"));
        }
        self.choices.axes = names;
        Ok(())
    }

    fn open_loop(&mut self, text: &str) -> Result<()> {
        let counters = text.strip_suffix('{').map(|form| self.counters(form, &self.choices.axes));
        let Some([counter]) = counters.transpose()?.and_then(|all| <[_; 1]>::try_from(all).ok())
        else {
            return Err(Problem::new("a loop of the host has one counter, as in `for t {`"));
        };
        if self.loops.len() == DEEPEST_LOOP {
            return Err(Problem::new(format!(
                "this is past the limit on loops ({DEEPEST_LOOP} levels)"
            )));
        }
        self.loops.push((counter, std::mem::take(&mut self.choices.parts)));
        Ok(())
    }

    fn close_loop(&mut self) -> Result<()> {
        let (counter, before) = self.loops.pop().ok_or_else(|| Problem::new("no loop is open"))?;
        let body = std::mem::replace(&mut self.choices.parts, before);
        if body.is_empty() {
            return Err(Problem::new("this loop has no phase"));
        }
        self.choices.parts.push(Part::Loop(counter, body));
        Ok(())
    }

    fn choice(&mut self, word: &str, text: &str) -> Result<()> {
        let mut phase = std::mem::take(self.phase()?);
        match word {
            "place" => set(&mut phase.place, self.placement(text)?, word)?,
            "mirror" => set(&mut phase.mirror, mirror(text)?, word)?,
            "tiles" => set(&mut phase.tiles, self.tiling(text)?, word)?,
            "route" => set(&mut phase.route, routing(text)?, word)?,
            "schedule" => {
                let axes = phase_axes(&self.choices.axes);
                let stage =
                    |text: &str| self.counters(text.strip_prefix("then ").unwrap_or(text), &axes);
                set(&mut phase.schedule, items(text, ';').map(stage).collect::<Result<_>>()?, word)?
            }
            _ => {
                let lanes = text.parse().ok().filter(|lanes| (1..=MOST_LANES).contains(lanes));
                let wrong =
                    || Problem::new(format!("`lanes` takes a number from 1 to {MOST_LANES}"));
                set(&mut phase.lanes, lanes.ok_or_else(wrong)?, word)?
            }
        }
        *self.phase()? = phase;
        Ok(())
    }

    /// The phase that a choice belongs to.
    fn phase(&mut self) -> Result<&mut PhaseChoices> {
        match self.choices.parts.last_mut() {
            Some(Part::Phase(phase)) => Ok(phase),
            None if self.loops.is_empty() => Ok(&mut self.choices.main),
            _ => {
                Err(Problem::new("this choice belongs to no phase")
                    .hint("put a `phase` line above it"))
            }
        }
    }

    fn placement(&self, text: &str) -> Result<Placement> {
        Placement::in_axes(text, &self.choices.axes, self.statics)
            .map_err(|problem| self.hinted(problem))
    }

    fn counters(&self, text: &str, axes: &[String]) -> Result<Vec<Affine>> {
        let forms =
            linear_forms(text, axes, self.statics).map_err(|problem| self.hinted(problem))?;
        let is_steep =
            forms.iter().flat_map(Affine::terms).any(|(_, slope)| slope.abs() > STEEPEST);
        match is_steep || forms.len() > axes.len() {
            true => Err(Problem::new(format!(
                "a schedule has at most a counter for each index, with coefficients up to {STEEPEST}"
            ))),
            false => Ok(forms),
        }
    }

    fn hinted(&self, problem: Problem) -> Problem {
        problem.hint(format!("the indices are {}", self.choices.axes.join(", ")))
    }

    fn tiling(&self, text: &str) -> Result<Tiling> {
        let mut tiling = Tiling::default();
        let axis = |name: &str| {
            let at = self.choices.axes.iter().position(|axis| axis == name.trim());
            at.ok_or_else(|| self.hinted(Problem::new(format!("`{}` is no index", name.trim()))))
        };
        for item in items(text, ';') {
            match (item, item.strip_prefix("fuse ").and_then(|pair| pair.split_once(','))) {
                ("blocks", _) => tiling.has_blocks = true,
                ("stacked", _) => tiling.is_stacked = true,
                ("wrap", _) => tiling.reshape.wraps = true,
                ("overlapped", _) => tiling.overlaps = true,
                (_, Some((major, minor))) => {
                    tiling.reshape.fused.push([axis(major)?, axis(minor)?])
                }
                _ => {
                    let wanted = "none, or any of `blocks; fuse i, j; wrap; stacked; overlapped; 4 rows a band`";
                    tiling.bands = Bands::parse(item).ok_or_else(|| unknown(item, wanted))?;
                }
            }
        }
        Ok(tiling)
    }
}

fn items(text: &str, joint: char) -> impl Iterator<Item = &str> {
    text.split(joint).map(str::trim).filter(|item| !["", "none"].contains(item))
}

fn set<T>(choice: &mut Option<T>, value: T, word: &str) -> Result<()> {
    match choice.replace(value) {
        Some(_) => Err(Problem::new(format!("`{word}` is given twice"))),
        None => Ok(()),
    }
}

fn unknown(item: &str, wanted: &str) -> Problem {
    Problem::new(format!("`{item}` is no choice here")).hint(format!("this line takes {wanted}"))
}

fn mirror(text: &str) -> Result<[bool; 2]> {
    match items(text, ',').find(|side| !["rows", "cols"].contains(side)) {
        Some(other) => Err(unknown(other, "none, rows, cols, or both")),
        None => Ok(["rows", "cols"].map(|side| items(text, ',').any(|item| item == side))),
    }
}

fn layout(text: &str) -> Result<Layout> {
    let wanted =
        "consumers, apart, producers, alone or names, and then places such as `; L at (i, k, k)`";
    let mut all = items(text, ';');
    let first = all.next().unwrap_or(text);
    let leaning = Leaning::ALL.into_iter().find(|leaning| leaning.word() == first);
    let anchor = |item: &str| {
        let (statement, rest) = item.split_once(" at ")?;
        let (position, shift) = rest.split_once(" shift ").unwrap_or((rest, "0"));
        let (statement, position) = (statement.trim().to_owned(), position.trim().to_owned());
        Some(Anchor { statement, position, shift: shift.trim().parse().ok()? })
    };
    Ok(Layout {
        leaning: leaning.ok_or_else(|| unknown(first, wanted))?,
        anchors: all
            .map(|item| anchor(item).ok_or_else(|| unknown(item, wanted)))
            .collect::<Result<_>>()?,
    })
}

fn routing(text: &str) -> Result<Routing> {
    let wanted = "none, ring, once, and for an input `A by` broadcast, lanes, stream or scatter";
    let way = |word: &str| {
        Way::ALL.into_iter().find(|way| way.word() == word).ok_or_else(|| unknown(word, wanted))
    };
    let mut routing = Routing::default();
    for item in items(text, ';') {
        match item.split_once(" by ") {
            Some((array, ways)) => {
                let ways = items(ways, ',').map(way).collect::<Result<_>>()?;
                routing.preferences.insert(array.trim().to_owned(), ways);
            }
            None if item == "ring" => routing.has_ring = true,
            None if item == "once" => routing.feeds_once = true,
            None => return Err(unknown(item, wanted)),
        }
    }
    Ok(routing)
}
