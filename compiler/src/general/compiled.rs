//! Builds the design that wins at typical sizes for all sizes.

use systole_simulator::Setting;

use super::draft::cases;
use super::typical::at_typical_sizes;
use super::variants;
use super::version::{Model, Version};
use super::{Family, General, Ranking};
use crate::CompileOptions;
use crate::diagnostic::{Problem, Result};
use crate::front::sizing;
use crate::synthesis::codegen::TOO_MANY_CASES;
use crate::synthesis::cost::Cost;
use crate::synthesis::cost::bound::lower_bound;
use crate::synthesis::dependence::Rewrite;
use crate::synthesis::explain::explanation;
use crate::synthesis::lower::Solution;
use crate::synthesis::target::Target;

/// Designs with no loops of the host, and then with plain tiles too.
const PLAINER: [&str; 2] = ["phase", "phase\ntiles none"];
/// The least sizes that are tried. The later ones are a last resort.
const LEAST: [&[i64]; 2] = [&[1, 2, 3, 4], &[8, 16]];

/// On a fixed mesh the winner may have no formula, as when the host slides tiles along a wavefront, or
/// no general program at all. Then the best of a plainer kind stands in.
pub(super) fn best(family: &Family, options: &CompileOptions) -> Result<General> {
    let winner = by_search(family, options);
    let is_counted = winner.as_ref().is_ok_and(|general| general.formulas.is_some());
    if is_counted || options.design.is_some() || options.mesh.is_none() {
        return winner;
    }
    let stand_in = |design: &str| {
        let mut other =
            by_search(family, &CompileOptions { design: Some(design.into()), ..options.clone() })
                .ok()?;
        other.notes.push(format!("note: a design that is faster at large sizes has no formula, and was passed over; {} gives its program", Setting::new("param")));
        Some(other).filter(|other| other.formulas.is_some() && other.place.as_deref() != Some("0"))
    };
    PLAINER.into_iter().find_map(stand_in).map_or(winner, Ok)
}

fn by_search(family: &Family, options: &CompileOptions) -> Result<General> {
    at_typical_sizes(family, options, |instance, typical, options| {
        instance.search(options, |search, system| {
            let (solution, target) = (search.best()?, instance.target(options)?);
            let is_unrolled = |rewrites: &[Rewrite]| rewrites.contains(&Rewrite::Unroll);
            if search.given().rewrites.as_deref().is_some_and(is_unrolled)
                && !is_unrolled(&solution.graph.rewrites)
            {
                return Err(Problem::new("a window can be unrolled only if its length is known"));
            }
            let (files, sizes) = (&family.source.0.files, sizing::listed(instance.parameters()));
            let explained = explanation(
                system,
                &solution,
                &target,
                lower_bound(system, &solution, &target),
                None,
                files,
            );
            let log = if options.logs_search { search.log(files) } else { String::new() };
            let mut general = generalised(family, typical, &solution, target)?;
            general.explanation = Some(format!("{log}sizes      {sizes}\n{explained}"));
            general.notes.extend(search.notes(&solution).into_iter().map(|note| files.note(note)));
            Ok(general)
        })
    })
}

pub(super) fn ranking(family: &Family, options: &CompileOptions) -> Result<Ranking> {
    at_typical_sizes(family, options, |instance, typical, options| {
        let (target, mut ranking) = (instance.target(options)?, Ranking::default());
        let mut outcomes = instance.search(options, |search, _| search.survey())?;
        let cost = |solution: &Solution| Cost::of(&solution.program, &target);
        outcomes.sort_by_cached_key(|(_, outcome)| outcome.as_ref().ok().map(cost));
        for (place, outcome) in outcomes {
            match outcome.and_then(|own| generalised(family, typical, &own, target)) {
                Ok(general) => ranking.designs.push(general),
                Err(problem) => {
                    ranking.illegal.push((place, family.source.0.files.summary(&problem)))
                }
            }
        }
        Ok(ranking)
    })
}

/// The general program for a design.
fn generalised(
    family: &Family,
    typical: &[i64],
    solution: &Solution,
    target: Target<'_>,
) -> Result<General> {
    let model = Model { family, target, typical, choices: &solution.choices };
    let checked = |(least, unchecked): (i64, Version)| {
        let samples = model.samples(&model.least(&unchecked.margins)?);
        variants::added(&model, model.build(least, &[], &samples)?)?.joined(&model, &samples)
    };
    let mut outcomes =
        ranges(&model, Cost::of(&solution.program, &target).period)?.into_iter().map(checked);
    let first = outcomes.next().expect("there is a range");
    let general = first.or_else(|problem| outcomes.find(Result::is_ok).unwrap_or(Err(problem)))?;
    let choices = solution.choices.written(family.source.name(), &target);
    Ok(General { place: Some(solution.place()), choices: Some(choices), ..general })
}

/// The least sizes from which the design can be built, the best first, given its typical period.
///
/// Small sizes may take cases of their own, which lengthen the program for all. So of the ranges
/// that are about as fast as any, the best is the widest among those with the plainest formula. With
/// tiles, no formula is plain.
fn ranges(model: &Model<'_>, period: u64) -> Result<Vec<(i64, Version)>> {
    let about = |period: u64| period + period / 50 + 2;
    let (goal, mut trials, mut problem) = (about(period), Vec::new(), None);
    let mut attempt = |least: i64| -> Result<(u64, usize)> {
        let version = model.build(least, &[], &[])?;
        let period = version.period_at(model.typical, &model.target);
        let cases =
            if model.target.mesh.is_none() { cases(&model.converted(&version, &[])?.1) } else { 0 };
        trials.push((least, period, cases, version));
        Ok((period, cases))
    };
    let mut fastest = u64::MAX;
    for ladder in LEAST {
        if fastest <= goal + goal / 12 {
            break;
        }
        for &least in ladder {
            match attempt(least) {
                Ok((period, cases)) => {
                    fastest = fastest.min(period);
                    if period <= goal && cases == 0 {
                        break;
                    }
                }
                Err(own) if own.message == TOO_MANY_CASES && fastest == u64::MAX => {
                    return Err(own);
                }
                Err(own) => problem = Some(own),
            }
        }
    }
    if let Some(problem) = problem.filter(|_| trials.is_empty()) {
        return Err(problem);
    }
    let goal = about(fastest).max(goal);
    trials.sort_by_key(|&(least, period, cases, _)| (period.max(goal), least > 4, cases, least));
    Ok(trials.into_iter().map(|(least, .., version)| (least, version)).collect())
}
