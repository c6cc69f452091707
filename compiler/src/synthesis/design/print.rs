//! A design as text, with a line for each choice and none for a hole.

use super::{Choices, Part, PhaseChoices, Routing, Tiling, phase_axes};
use crate::polyhedra::Affine;
use crate::synthesis::dependence::{Anchor, Layout};
use crate::synthesis::mapping::Bands;
use crate::synthesis::target::Target;

impl Choices {
    pub(crate) fn written(&self, name: &str, target: &Target<'_>) -> String {
        let mut text =
            Text { lines: format!("design {name}\n"), depth: 0, axes: &self.axes, target };
        text.line("indices", Some(listed(self.axes.clone(), ", ")));
        let rewrites = self.rewrites.as_ref().map(|all| all.iter().map(ToString::to_string));
        text.line("rewrite", rewrites.map(|all| listed(all, ", ")));
        text.line("layout", self.layout.as_ref().map(layout));
        text.line("mesh", self.mesh.map(|placement| placement.written(&self.axes)));
        text.phase(&self.main);
        text.parts(&self.parts);
        text.lines
    }

    /// The placement and the tiles of each phase, in one line.
    pub(crate) fn in_brief(&self) -> String {
        let axes = phase_axes(&self.axes);
        let brief = |phase: &PhaseChoices| {
            let place = phase.place.unwrap_or_default().written(&axes);
            format!(
                "place {place} | tiles {}",
                phase.tiles.clone().unwrap_or_default().written(&axes)
            )
        };
        listed(self.phases().into_iter().map(brief), " | ")
    }
}

struct Text<'a> {
    lines: String,
    depth: usize,
    axes: &'a [String],
    target: &'a Target<'a>,
}

impl Text<'_> {
    fn push(&mut self, line: &str) {
        self.lines += &format!("{}{}\n", "  ".repeat(self.depth), line.trim_end());
    }

    fn line(&mut self, word: &str, value: Option<String>) {
        value.into_iter().for_each(|value| self.push(&format!("{word:<9} {value}")));
    }

    fn parts(&mut self, parts: &[Part]) {
        for part in parts {
            match part {
                Part::Phase(phase) => self.push(&format!("phase {}", phase.title)),
                Part::Loop(counter, _) => {
                    self.push(&format!("for {} {{", counter.written(self.axes)))
                }
            }
            self.depth += 1;
            match part {
                Part::Phase(phase) => self.phase(phase),
                Part::Loop(_, body) => self.parts(body),
            }
            self.depth -= 1;
            if let Part::Loop(..) = part {
                self.push("}");
            }
        }
    }

    fn phase(&mut self, phase: &PhaseChoices) {
        let axes = phase_axes(self.axes);
        self.line("place", phase.place.map(|placement| placement.written(&axes)));
        self.line("mirror", phase.mirror.map(mirror));
        self.line("tiles", phase.tiles.as_ref().map(|tiles| tiles.written(&axes)));
        self.line("schedule", phase.schedule.as_ref().map(|stages| schedule(stages, self.axes)));
        self.line("route", phase.route.as_ref().map(route));
        self.line("lanes", phase.lanes.filter(|_| self.target.has_lanes()).map(|n| n.to_string()));
    }
}

fn listed(items: impl IntoIterator<Item = String>, joint: &str) -> String {
    Some(Vec::from_iter(items).join(joint)).filter(|text| !text.is_empty()).unwrap_or("none".into())
}

fn layout(Layout { leaning, anchors }: &Layout) -> String {
    let anchor = |Anchor { statement, position, shift }: &Anchor| match shift {
        0 => format!("{statement} at {position}"),
        _ => format!("{statement} at {position} shift {shift}"),
    };
    listed([leaning.word().to_owned()].into_iter().chain(anchors.iter().map(anchor)), "; ")
}

fn mirror(sides: [bool; 2]) -> String {
    let mirrored = ["rows", "cols"].into_iter().zip(sides).filter(|(_, is_mirrored)| *is_mirrored);
    listed(mirrored.map(|(side, _)| side.to_owned()), ", ")
}

impl Tiling {
    pub(crate) fn written(&self, axes: &[String]) -> String {
        let word = |holds: bool, word: &str| holds.then(|| word.to_owned());
        let fused = self.reshape.fused.iter();
        let fused = fused.map(|[major, minor]| format!("fuse {}, {}", axes[*major], axes[*minor]));
        let words = word(self.has_blocks, "blocks").into_iter().chain(fused);
        let last = [
            (self.reshape.wraps, "wrap"),
            (self.is_stacked, "stacked"),
            (self.overlaps, "overlapped"),
            (self.bands != Bands::default(), &self.bands.to_string()),
        ];
        listed(words.chain(last.into_iter().filter_map(|(holds, name)| word(holds, name))), "; ")
    }
}

/// The counters of each stage, as in `k; then i, j`.
pub(crate) fn schedule(stages: &[Vec<Affine>], axes: &[String]) -> String {
    let axes = phase_axes(axes);
    let stage =
        |counters: &Vec<Affine>| listed(counters.iter().map(|form| form.written(&axes)), ", ");
    listed(stages.iter().map(stage), "; then ")
}

fn route(Routing { has_ring, feeds_once, preferences }: &Routing) -> String {
    let arrays = preferences.iter().map(|(array, ways)| {
        format!("{array} by {}", listed(ways.iter().map(|way| way.word().to_owned()), ", "))
    });
    let words = [(has_ring, "ring"), (feeds_once, "once")].into_iter().filter(|word| *word.0);
    listed(words.map(|(_, word)| word.to_owned()).chain(arrays), "; ")
}
