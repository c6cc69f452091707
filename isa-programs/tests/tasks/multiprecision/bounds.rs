//! A cell holds a digit and a few carries. These tests watch every value that a register takes.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use systole_programs::multiprecision::*;
use systole_programs::{Host, Job, Recording, TaskError};
use systole_simulator::program::{
    Action, Assignment, Binary, Element, Expr, Register, Role, Statement, Transfer,
};
use systole_simulator::{Array, Domain, IBig, Number, RunOptions};

use super::{fraction, full, irregular, radix};

/// The least and greatest value of each register, by program and register.
type Extremes = BTreeMap<(String, String), (i128, i128)>;

const LENGTH: usize = 6;

/// Makes each assignment also update the two registers that watch its target.
fn watch(statements: &mut [Statement], watchers: &[[Register; 2]]) {
    for statement in statements {
        match statement {
            Statement::Diagonal(arms) => {
                for arm in arms {
                    for Assignment { target, value, .. } in arm.assignments.clone() {
                        for (watcher, op) in
                            watchers[target.0].into_iter().zip([Binary::Min, Binary::Max])
                        {
                            arm.assignments
                                .push(Assignment::new(watcher, value.clone().binary(op, watcher)));
                        }
                    }
                }
            }
            Statement::For { body, .. } => watch(body, watchers),
            Statement::If { then, otherwise, .. } => {
                watch(then, watchers);
                watch(otherwise, watchers);
            }
            _ => {}
        }
    }
}

/// Runs a recording again, and watches what it writes: everywhere, or `within` one sub.
fn replay(recording: &Recording, within: Option<&str>, extremes: &mut Extremes) {
    let mut program = (*recording.program).clone();
    program.domain = Domain::Int;
    let names = program.registers.clone();
    let ends = |name: &str| ["least", "greatest"].map(|end| format!("{end}_{name}"));
    let watchers: Vec<_> =
        names.iter().map(|name| ends(name).map(|end| program.add_register(&end))).collect();
    if within.is_none() {
        watch(&mut program.body, &watchers);
    }
    for sub in program.subs.iter_mut().filter(|sub| within.is_none_or(|name| name == sub.name)) {
        watch(&mut sub.body, &watchers);
    }
    for &watcher in watchers.as_flattened() {
        let name = format!("all_{}", program.registers[watcher.0]);
        let array = program.add_array(Role::Output, &name, &[program.rows, program.cols]);
        let read = Action::Read(Element { array, subscripts: vec![Expr::Row, Expr::Col] });
        program.body.push(Statement::Host(Transfer::new(watcher, read)));
    }

    let outputs = program.run(&recording.inputs, &RunOptions::default()).unwrap().outputs;
    let exact = |value: Number| i128::try_from(value.to_integer().unwrap()).unwrap();
    for name in names {
        let seen = ends(&name).map(|end| outputs[&*format!("all_{end}")].iter().map(exact));
        let (least, greatest) = extremes.entry((program.name.clone(), name)).or_default();
        for value in seen.into_iter().flatten() {
            (*least, *greatest) = (value.min(*least), value.max(*greatest));
        }
    }
}

/// Runs a host's recordings again on unbounded integers. On the classic cell every operator writes
/// a register, so that shows any overflow.
pub(crate) fn assert_fits_word(host: &Host) {
    let (limit, mut extremes) = (1 << (host.word().unwrap().bits() - 1), Extremes::new());
    host.recordings().iter().for_each(|recording| replay(recording, None, &mut extremes));
    assert!(!extremes.is_empty());
    for (place, (least, greatest)) in extremes {
        assert!(-limit <= least && greatest < limit, "{place:?} spans {least}..={greatest}");
    }
}

pub(super) fn run_every_program(
    host: &Host,
    a: &IBig,
    b: &IBig,
    radix: &Radix,
) -> Result<(), TaskError> {
    for &method in AddMethod::ALL {
        add(host, a, b, radix, method)?;
        sub(host, b, a, radix, method)?;
    }
    for &method in ScanMethod::ALL {
        compare(host, a, b, radix, method)?;
        digits(host, a, radix, method)?;
    }
    for &method in MulMethod::ALL {
        mul(host, a, b, radix, method)?;
    }
    for &method in GcdMethod::ALL {
        gcd(host, a, b, radix, method)?;
    }
    for &method in ModivMethod::ALL {
        modiv(host, a, b, LENGTH, radix, method)?;
        modiv(host, &IBig::ONE, b, LENGTH, radix, method)?;
    }
    exact_div(host, &(a * b * 8), &(b * 8), radix, ExactDivMethod::Jebelean)?;
    dmod(host, &(a * b + 1), b, radix)?;
    for &method in DivMethod::ALL {
        div_by(host, &(a * a), b, radix, method)?;
    }
    period(host, &IBig::ONE, &full(radix, LENGTH), radix, None)?;
    polymul(host, &[a.clone(), b.clone()], &[b.clone(), a.clone()], radix)?;
    let ratio = fraction(&(a - 1), b);
    reduce(host, &fraction(&IBig::ONE, a), &ratio, &ratio, radix).map(drop)
}

fn extremes(radix: &Radix, within: Option<&str>) -> Extremes {
    let host = Host::default().recording();
    let (largest, other) = (full(radix, LENGTH), irregular(radix, LENGTH, 1));
    run_every_program(&host, &largest, &largest, radix).unwrap();
    run_every_program(&host, &irregular(radix, LENGTH, 2), &other, radix).unwrap();
    let mut extremes = Extremes::new();
    host.recordings().iter().for_each(|recording| replay(recording, within, &mut extremes));
    extremes
}

/// The bounds that the algorithms promise, in radix `r`.
fn promised(r: i128) -> Vec<(&'static str, &'static str, RangeInclusive<i128>)> {
    let (digit, double, s) = (|| 0..=r - 1, || 0..=r * r - 1, LENGTH as i128);
    vec![
        ("mul_stream", "T P", double()),
        ("mul_stream", "A B C", digit()),
        ("mul_in_place", "T", double()),
        ("mul_in_place", "Y", digit()),
        ("polymul", "T", double()),
        ("polymul", "Y", digit()),
        ("mul_alternated", "L", 0..=2 * r * r - r - 1),
        ("mul_tree", "Z", 0..=2 * r - 3),
        ("add_sweep", "K", 0..=1),
        ("add_ripple", "K", 0..=1),
        ("add_log", "G P", 0..=1),
        ("add_signed", "K BORROW", 0..=1),
        ("add_signed_ripple", "K", -1..=1),
        ("add_signed_log", "DOWN NONE UP", -1..=1),
        ("add_redundant", "K", -1..=1),
        ("gcd_word", "U0 U1 V0 V1", -r..=r),
        ("gcd_word", "A B", -(r - 1)..=r),
        ("gcd_plus_minus", "T", -r..=2 * r - 1),
        ("exact_div_jebelean", "Y", -(r - 1)..=0),
        ("modiv", "T", -(r * r - 1)..=r * r - 1),
        ("modiv", "Y", -(2 * r - 2)..=0),
        ("modiv", "U X", digit()),
        ("modiv_seq", "Y", -r..=0),
        ("modiv_seq_ppi", "SUM", 0..=(s - 1) * r * (r - 1) - 1),
        ("modiv_seq_ppi", "C", 0..=s * (r - 1)),
        ("modiv_carry_save", "T", double()),
        ("modiv_carry_save", "L Y X", digit()),
        ("modiv_alternated", "L", 0..=2 * r * r - r - 1),
        ("dmod", "L", -(r - 1)..=2 * r * r - 1),
        ("period", "T", double()),
    ]
}

#[test]
fn registers_stay_within_their_bounds() {
    for radix in ["4", "10", "2^16", "2^32"].map(radix) {
        let (extremes, r) = (extremes(&radix, None), i128::try_from(radix.value()).unwrap());
        for (program, registers, bounds) in promised(r) {
            for register in registers.split(' ') {
                let (least, greatest) = extremes[&(program.to_owned(), register.to_owned())];
                assert!(
                    bounds.contains(&least) && bounds.contains(&greatest),
                    "{register} of {program} spans {least}..={greatest} in radix {r}"
                );
            }
        }
        // Counters, and the column sums of the sequential inverse, grow with the length.
        let grows =
            |register: &str| ["D", "PLACE", "N", "LOW", "STEP", "FOUND", "SUM"].contains(&register);
        for (place, (least, greatest)) in extremes.iter().filter(|(place, _)| !grows(&place.1)) {
            assert!(-2 * r * r < *least && *greatest < 2 * r * r, "{place:?} in radix {r}");
        }
    }
}

/// Theorem 4.1 of Sedjelmaci and Lavault.
#[test]
fn a_pass_leaves_little_more_than_a_double_digit() {
    for r in [4, 10] {
        let extremes = extremes(&radix(&r.to_string()), Some("pass"));
        for program in ["modiv_alternated", "mul_alternated"] {
            let (_, greatest) = extremes[&(program.to_owned(), "L".to_owned())];
            assert!((r..=r * r + r - 2).contains(&greatest), "{program} reaches {greatest}");
        }
    }
}

#[test]
fn the_alternated_carry_outgrows_a_double_word() {
    let (host, radix) = (Host::default().recording(), Radix::default());
    mul(&host, &full(&radix, 4), &full(&radix, 4), &radix, MulMethod::Alternated).unwrap();
    let mut extremes = Extremes::new();
    replay(&host.recordings()[0], None, &mut extremes);
    assert!(extremes[&("mul_alternated".to_owned(), "L".to_owned())].1 > u64::MAX.into());
}

#[test]
fn redundant_digits_can_be_added_again_at_once() {
    let sum = |a: Array, b: Array| {
        let job = Job::new("add-redundant").parameter("w", 2).input("a", a).input("b", b);
        Host::default().run(job).unwrap()
    };
    let first = sum(Array::vector([7, 5, 0, 0]), Array::vector([7, 7, 0, 0]));
    assert_eq!(first["redundant"], Array::vector([2, 3, 3, 0]));
    let widest = sum(Array::vector([7, 7, 7, 0, 0]), Array::vector([7, 7, 7, 0, 0]));
    assert_eq!(widest["redundant"], Array::vector([2, 5, 5, 3, 0]));
    let again = sum(widest["redundant"].clone(), widest["redundant"].clone());
    assert_eq!(again["redundant"], Array::vector([0, 3, 4, 4, 1]));
    assert_eq!(again["c"], Array::vector([0, 3, 0, 1, 2]));
}
