//! Versions of a program for parts of its range.
//!
//! One program for all sizes pays for tiles where the problem fits the mesh, and cannot cut its loops
//! at `m` and at `n` in either order. So it is held against the programs for single sizes, at the
//! corners of its range. Where it is much slower, the design is built once more for all sizes that
//! lie on the same side of each hinge, and an `if` chooses. These samples decide only which versions
//! there are: each is derived for its whole range.

use std::collections::HashMap;

use systole_simulator::program::{Expr, Role};

use super::draft::Draft;
use super::version::{Model, Version, is_met};
use crate::diagnostic::Result;
use crate::polyhedra::symbols;

const MOST_VARIANTS: usize = 4;
const FEW_PARAMETERS: usize = 3;
/// The range may lose the sizes below this one, where no version is fast.
const USEFUL: i64 = 4;

/// A main version, and those that take precedence over it, the last first.
pub(super) struct Versions {
    pub(super) main: Version,
    pub(super) variants: Vec<Version>,
}

struct Trial<'a> {
    model: &'a Model<'a>,
    versions: Versions,
    alone: HashMap<Vec<i64>, Option<u64>>,
}

pub(super) fn added(model: &Model<'_>, main: Version) -> Result<Versions> {
    let mut trial =
        Trial { model, versions: Versions { main, variants: Vec::new() }, alone: HashMap::new() };
    let mut hopeless = Vec::new();
    loop {
        let corners = corners(model, &model.least(&trial.versions.main.margins)?);
        let Some(sizes) =
            corners.into_iter().find(|sizes| !hopeless.contains(sizes) && trial.is_slow(sizes))
        else {
            return Ok(trial.versions);
        };
        // A fixed mesh is for any shape, unless there are too many shapes to tell apart.
        let keeps_range = model.target.mesh.is_some() && sizes.len() <= FEW_PARAMETERS;
        let is_mended = !keeps_range && trial.narrow(&sizes, true)
            || trial.add_variant(&sizes)?
            || trial.narrow(&sizes, false);
        if !is_mended {
            hopeless.push(sizes);
        }
    }
}

/// Each parameter is least, typical, or about as large as the mesh. The largest corners come first.
fn corners(model: &Model<'_>, least: &[i64]) -> Vec<Vec<i64>> {
    let side = model
        .target
        .mesh
        .map(|[rows, cols]| rows.max(cols))
        .filter(|_| least.len() <= FEW_PARAMETERS);
    let mut corners = vec![Vec::new()];
    for (&least, &typical) in least.iter().zip(model.typical) {
        let mut values = Vec::from_iter(
            [typical].into_iter().chain(side.filter(|side| *side > least)).chain([least]),
        );
        values.dedup();
        let extended = |corner: &Vec<i64>| {
            Vec::from_iter(values.iter().map(|value| [&corner[..], &[*value]].concat()))
        };
        corners = corners.iter().flat_map(extended).collect();
        // Of many parameters, only one differs from the others.
        corners.retain(|corner| {
            let large =
                corner.iter().zip(model.typical).filter(|(own, typical)| own == typical).count();
            model.typical.len() <= 4 || large.min(corner.len() - large) <= 1
        });
    }
    corners
}

impl Trial<'_> {
    fn is_slow(&mut self, sizes: &[i64]) -> bool {
        let Versions { main, variants } = &self.versions;
        if !main.holds_at(sizes) {
            return false;
        }
        let version = variants.iter().rfind(|version| version.holds_at(sizes)).unwrap_or(main);
        let period = version.period_at(sizes, &self.model.target);
        let alone =
            self.alone.entry(sizes.to_vec()).or_insert_with(|| self.model.period_alone(sizes));
        alone.is_some_and(|alone| period > alone + alone / 12 + 8)
    }

    /// False, with nothing changed, unless a version for the sizes like these is fast there.
    fn add_variant(&mut self, sizes: &[i64]) -> Result<bool> {
        let main = &self.versions.main;
        if main.hinges.is_empty() || self.versions.variants.len() == MOST_VARIANTS {
            return Ok(false);
        }
        let side =
            |hinge: &Expr| if is_met(hinge, sizes) { hinge.clone() } else { -hinge.clone() - 1 };
        let all = Vec::from_iter(main.hinges.iter().map(side));
        let unusual = Vec::from_iter(
            all.iter().filter(|margin| !is_met(margin, self.model.typical)).cloned(),
        );
        // The fewer conditions a version has, the more sizes it serves.
        let mut ranges =
            Vec::from_iter(unusual.iter().take(MOST_VARIANTS).map(|margin| vec![margin.clone()]));
        ranges.extend([unusual, all]);
        ranges.dedup();
        for margins in ranges.into_iter().filter(|margins| !margins.is_empty()) {
            if self.try_variant([margins, self.versions.main.margins.clone()].concat(), sizes)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn try_variant(&mut self, margins: Vec<Expr>, sizes: &[i64]) -> Result<bool> {
        let typical = grown(sizes, self.model.typical, &margins);
        let model = Model { typical: &typical, ..*self.model };
        let Ok(variant) = model.build(0, &margins, &model.samples(&model.least(&margins)?)) else {
            return Ok(false);
        };
        if !variant.holds_at(sizes) || !self.fits(&variant.draft) {
            return Ok(false);
        }
        self.versions.variants.push(variant);
        let is_slow = self.is_slow(sizes);
        self.versions.variants.pop_if(|_| is_slow);
        Ok(!is_slow)
    }

    /// Whether a program has the mesh and the declared arrays of the main one, and no other types.
    fn fits(&self, draft: &Draft) -> bool {
        let main = &self.versions.main.draft;
        let declared = |draft: &Draft| {
            let arrays = draft.program.arrays.iter().filter(|array| array.role != Role::Buffer);
            Vec::from_iter(arrays.map(|array| (array.name.clone(), array.gather.clone())))
        };
        let is_bounded = self.model.target.options.registers.is_some();
        draft.outline.mesh == main.outline.mesh
            && declared(draft) == declared(main)
            && !(is_bounded && (draft.program.is_typed() || main.program.is_typed()))
    }

    /// Takes a small value of one parameter out of the range. False if there is none, or if one
    /// `must_be_to_blame` and none is.
    fn narrow(&mut self, sizes: &[i64], must_be_to_blame: bool) -> bool {
        let small = Vec::from_iter((0..sizes.len()).filter(|at| sizes[*at] < USEFUL));
        let with = |some: &[usize]| {
            Vec::from_iter(
                (0..sizes.len()).map(|at| if some.contains(&at) { USEFUL } else { sizes[at] }),
            )
        };
        let culprit = small.iter().find(|at| !self.is_slow(&with(&[**at])));
        let Some(&at) = culprit.or(small.first().filter(|_| !must_be_to_blame)) else {
            return false;
        };
        self.versions.main.margins.push(symbols::variable(at) - (sizes[at] + 1));
        true
    }
}

/// Some sizes, each raised towards a typical one for as long as some margins are met.
fn grown(sizes: &[i64], typical: &[i64], margins: &[Expr]) -> Vec<i64> {
    let mut grown = sizes.to_vec();
    for at in 0..sizes.len() {
        let mut step = typical[at] - sizes[at];
        while step > 0 {
            let before = grown[at];
            grown[at] = typical[at].min(before + step);
            if grown[at] == before || !margins.iter().all(|margin| is_met(margin, &grown)) {
                (grown[at], step) = (before, step / 2);
            }
        }
    }
    grown
}
