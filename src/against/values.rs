//! Random inputs, and how one that shows a difference is made plain.

use systole_simulator::{Array, Data, Domain, Number, RBig, Type};

use crate::problem::{random, within};

/// How often each kind of value is drawn, at each size.
const ROUNDS: u64 = 2;
/// The most inputs that are tried while one is shrunk.
const SHRINKS: usize = 3000;

/// Inputs of these shapes. Each kind of value finds other mistakes: in divisions, signs, ties and zeros.
pub(super) fn samples(
    shapes: &[(&str, &[usize])],
    given: &Data,
    domain: &Domain,
    type_of: impl Fn(&str) -> Option<Type>,
    seed: u64,
) -> Vec<Data> {
    let mut kinds: Vec<fn(i64) -> Number> =
        vec![|n| n.into(), |n| (n - 50).into(), |n| (n % 2).into(), |n| (n % 7 - 3).into(), |n| {
            ((n - 50) * n).into()
        }];
    match domain {
        Domain::Rational => kinds.push(|n| (RBig::from(n - 50) / RBig::from(2 + n % 5)).into()),
        Domain::Complex => kinds.push(|n| Number::complex((n - 50).into(), (n % 7 - 3).into())),
        _ => {}
    }
    let sample = |(at, kind): (u64, &fn(i64) -> Number)| {
        shapes.iter().fold(Data::new(), |data, &(name, shape)| {
            let drawn = || {
                let array = random(name, shape, seed.wrapping_mul(1 << 8).wrapping_add(at));
                within(
                    replaced(&array, |_, value| kind(value.to_i64().unwrap_or(0))),
                    type_of(name),
                )
            };
            data.with(name, given.get(name).cloned().unwrap_or_else(drawn))
        })
    };
    let mut samples = Vec::new();
    for inputs in (0..).zip((0..ROUNDS).flat_map(|_| &kinds)).map(sample) {
        if !samples.contains(&inputs) {
            samples.push(inputs);
        }
    }
    samples
}

/// The plainest inputs that still differ, with their difference. Those that were `given` stay.
pub(super) fn shrunk(
    mut inputs: Data,
    mut difference: String,
    given: &Data,
    differs: impl Fn(&Data) -> Option<String>,
) -> (Data, String) {
    let open = inputs.iter().filter(|(name, _)| given.get(name).is_none());
    let open = Vec::from_iter(open.map(|(name, array)| (name.to_owned(), array.len())));
    let (mut tries, mut has_shrunk) = (0, true);
    while std::mem::take(&mut has_shrunk) {
        for (name, length) in &open {
            // Whole stretches first, since most values play no part.
            let widths =
                std::iter::successors(Some(*length), |it| (*it > 1).then(|| it.div_ceil(2)));
            let stretches = widths
                .flat_map(|width| (0..*length).step_by(width.max(1)).map(move |at| at..at + width));
            for stretch in stretches {
                for step in STEPS {
                    let shrink = |at, value| {
                        if stretch.contains(&at) { plainer(value, step) } else { value }
                    };
                    let array = replaced(&inputs[name], shrink);
                    if array == inputs[name] {
                        continue;
                    }
                    let candidate = inputs.clone().with(name, array);
                    if let Some(found) = differs(&candidate) {
                        (inputs, difference, has_shrunk) = (candidate, found, true);
                    }
                    tries += 1;
                    if tries == SHRINKS {
                        return (inputs, difference);
                    }
                }
            }
        }
    }
    (inputs, difference)
}

/// Ways to bring an integer nearer to 0, the boldest first.
const STEPS: [fn(i64) -> i64; 6] =
    [|_| 0, |n| n.abs().min(1), |n| n.abs().min(2), i64::abs, |n| n / 2, |n| n - n.signum()];

/// A fraction or a complex number becomes an integer, by way of the numerator of its real part.
fn plainer(value: Number, step: fn(i64) -> i64) -> Number {
    let numerator = value.to_complex().and_then(|(re, _)| i64::try_from(re.numerator()).ok());
    numerator.map_or(value, |integer| step(integer).into())
}

fn replaced(array: &Array, replace: impl Fn(usize, Number) -> Number) -> Array {
    let values = array.iter().enumerate().map(|(at, value)| replace(at, value));
    Array::new(array.shape().to_vec(), values.collect()).expect("it has as many values as before")
}
