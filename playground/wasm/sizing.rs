//! Sizes a source from a Sizes field that may be left over from another source or other inputs.

use systole::Problem;
use systole::compiler::Source;
use systole::simulator::Data;

use crate::failure::{Failure, Field};

/// Past so many sizes, trying every choice of them would take too long.
const MOST_SIZES: usize = 10;

type Size<'a> = (&'a str, i64);

/// The sizes that the source has. It notes each of the others.
pub(crate) fn known<'a>(
    source: &Source,
    sizes: &[Size<'a>],
    note: &impl Fn(String),
) -> Vec<Size<'a>> {
    let parameters = source.parameter_names();
    let (sizes, unknown): (Vec<Size<'_>>, Vec<_>) =
        sizes.iter().partition(|(name, _)| parameters.contains(name));
    for (name, value) in unknown {
        note(format!("{name}={value} is not used: the source has no parameter `{name}`"));
    }
    sizes
}

/// Leaves out the sizes that the source lacks or the inputs overrule, and notes each.
pub(crate) fn problem(
    source: &Source,
    sizes: &[Size<'_>],
    inputs: &Data,
    note: impl Fn(String),
) -> Result<Problem, Failure> {
    let sizes = known(source, sizes, &note);

    // An error is the inputs' if it would not be the same without them.
    let attempt = |sizes: &[Size<'_>]| {
        Problem::new(source.clone(), sizes, inputs.clone()).map_err(|error| {
            match source.sized(sizes, &Data::new()) {
                Err(same) if same.message() == error.to_string() => Field::Sizes.blame(error),
                _ => Field::Inputs.blame(error),
            }
        })
    };
    let mut failure = match attempt(&sizes) {
        Err(failure) if failure.field == Some(Field::Inputs) => failure,
        outcome => return outcome,
    };
    for kept in choices(&sizes) {
        match attempt(&kept) {
            Ok(problem) => {
                overruled(&sizes, &problem).into_iter().for_each(note);
                return Ok(problem);
            }
            // If the inputs disagree among themselves, the fewer sizes a message has the better.
            Err(other) if other.field == Some(Field::Inputs) => failure = other,
            Err(_) => {}
        }
    }
    Err(failure)
}

/// Every way to leave out some of the sizes. Those that keep the most come first.
fn choices<'a>(sizes: &[Size<'a>]) -> Vec<Vec<Size<'a>>> {
    if sizes.len() > MOST_SIZES {
        return vec![Vec::new()];
    }
    let kept = |mask: u32| (0..sizes.len()).filter(move |at| mask >> at & 1 == 0);
    let mut masks: Vec<u32> = (1..1 << sizes.len()).collect();
    masks.sort_by_key(|mask| mask.count_ones());
    masks.into_iter().map(|mask| kept(mask).map(|at| sizes[at]).collect()).collect()
}

fn overruled(sizes: &[Size<'_>], problem: &Problem) -> Vec<String> {
    let notes = problem.instance.parameters().iter().filter_map(|(name, found)| {
        let (_, given) = sizes.iter().find(|size| size.0 == name && size.1 != *found)?;
        Some(format!("{name}={given} is not used: the inputs make {name}={found}"))
    });
    notes.collect()
}
