//! Long loops of products, which the sweep engine takes many rounds at a time.

use proptest::prelude::*;
use systole_simulator::program::{
    Action, Arm, Assignment, Binary, Element, Expr, Origin, Register, Role, Side, Source,
    Statement, Transfer,
};
use systole_simulator::{Array, Data, Program, RunError, Words};

use crate::agreement::{WORDS, agree, agree_on_paths};
use crate::generate::Case;
use crate::terms::pick;

/// Adds up outer products. It takes the factors of round `t` from place `fed`, and with `taken`
/// reads the eastern sums of that round into such a place.
fn product(mesh: [usize; 2], rounds: usize, fed: Expr, taken: Option<Expr>) -> Program {
    let mut program = Program::new("product", mesh[0], mesh[1]);
    let [x, y, s] = ["X", "Y", "S"].map(|name| program.add_register(name));
    let input = program.add_array(Role::Input, "x", &[mesh[0].max(mesh[1]), rounds]);
    let host = |register, action| Statement::Host(Transfer::new(register, action));
    let feed = |register, side, position| {
        let element = Element { array: input, subscripts: vec![position, fed.clone()] };
        host(register, Action::Feed(side, Source::Element(element)))
    };
    let (west, north) = (Expr::Register(x, Some(Side::West)), Expr::Register(y, Some(Side::North)));
    let step = Arm::new(vec![
        Assignment::new(x, west.clone()),
        Assignment::new(y, north.clone()),
        Assignment::new(s, Expr::Register(s, None) + west * north),
    ]);
    // The north is fed after its use, and so for the next round.
    let mut body = vec![
        feed(x, Side::West, Expr::Row),
        Statement::Diagonal(vec![step]),
        feed(y, Side::North, Expr::Col),
    ];
    if let Some(place) = taken {
        let array = program.add_array(Role::Output, "east", &[rounds, mesh[0]]);
        let element = Element { array, subscripts: vec![place, Expr::Row] };
        let mut read = Transfer::new(s, Action::Read(element));
        read.cells = Expr::Col.binary(Binary::Eq, mesh[1] as i64 - 1);
        body.insert(0, Statement::Host(read));
    }
    let array = program.add_array(Role::Output, "sums", &mesh);
    let (counter, end) = (Some("t".into()), (rounds as i64).into());
    program.body = vec![
        Statement::For { counter, start: 0.into(), end, body, origin: Origin::NONE },
        host(s, Action::Read(Element { array, subscripts: vec![Expr::Row, Expr::Col] })),
    ];
    program
}

/// With inputs of up to so many bits.
fn case(program: Program, seed: u64, bits: u32) -> Case {
    let (mut rng, shape) = (fastrand::Rng::with_seed(seed), &program.arrays[0].shape);
    let values = Array::matrix(shape[0], shape[1], |_, _| rng.i64(-1 << bits..1 << bits));
    Case { seed, inputs: Data::new().with("x", values), program }
}

const T: Expr = Expr::Variable(0);

#[test]
fn sums_of_outer_products_agree() {
    let domains = prop::sample::select([&WORDS[..], &["int"; 3]].concat());
    let meshes = (2..6usize, prop::sample::select(vec![5, 32, 32, 64]));
    // Sums of products of 31 bits soon outgrow a word.
    let sizes = (8..40usize, prop::sample::select(vec![6, 29, 31]));
    let cases = (domains, meshes, sizes, 0..4u8, any::<u64>()).prop_map(
        |(domain, (rows, cols), (rounds, bits), form, seed)| {
            let fed = if form == 0 { Expr::from(rounds as i64 - 1) - T } else { T };
            let mut program = product([rows, cols], rounds, fed, (form == 1).then_some(T));
            program.domain = domain.parse().unwrap();
            case(program, seed, bits)
        },
    );
    let wanted = ["steady loop", "totals that stay", "exact in words", "exact after words"];
    agree_on_paths(80, cases, &wanted);
}

/// Only a large input is drawn as it is fed. The literal engine draws each value singly.
#[test]
fn random_inputs_agree_however_they_are_drawn() {
    const LENGTH: i64 = 1 << 22;
    let domains = prop::sample::select([&WORDS[..], &["int"]].concat());
    let cases = (domains, any::<u64>()).prop_map(|(domain, seed)| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mesh = [rng.usize(2..12), rng.usize(2..20)];
        let mut program = product(mesh, rng.usize(8..95), T, None);
        program.domain = domain.parse().unwrap();
        program.arrays[0].shape = vec![LENGTH as usize];
        let Statement::For { body, .. } = &mut program.body[0] else { unreachable!() };
        // A loop that feeds the north before its use may be fed directly.
        body.swap(1, rng.usize(1..3));
        for statement in body {
            if let Statement::Host(Transfer {
                action: Action::Feed(_, Source::Element(fed)), ..
            }) = statement
            {
                // Strides that are both long use up what may be drawn, and then all values are kept.
                let walk = |counter: Expr| {
                    let [stride, radix] =
                        [[0, 1, 1, 1, -1, 3, 14, -90, 20_001], [3, 5, 99, 99, 99, 99, 99, 99, 99]]
                            .map(|all| pick(&mut rng, &all));
                    counter.clone().binary(Binary::Rem, radix) * stride
                        + counter.binary(Binary::FloorDiv, radix) * 7
                };
                let position = fed.subscripts[0].clone();
                let [mut cells, mut rounds] = [position.clone(), T].map(walk);
                if rng.u8(..3) == 0 {
                    // The rounds lie end to end.
                    let length = mesh[usize::from(position == Expr::Col)];
                    (cells, rounds) = (position, T * length as i64);
                }
                fed.subscripts = vec![cells + rounds + (LENGTH / 2 + rng.i64(0..8))];
            }
        }
        Case {
            seed,
            inputs: Data::new().with("x", Array::random(vec![LENGTH as usize], seed)),
            program,
        }
    });
    agree_on_paths(100, cases, &["drawn as fed", "fed directly"]);
}

#[test]
fn a_large_random_array_starts_as_a_small_one_does() {
    let [small, large] = [1000, 1 << 22].map(|length| Array::random(vec![length], 7));
    let (Some(Words::I8(few)), Some(Words::I8(many))) = (small.words(), large.words()) else {
        panic!("random values are bytes")
    };
    assert_eq!(few[..], many[..1000]);
    assert!(small.iter().eq(large.iter().take(1000)));
}

#[test]
fn the_second_round_of_a_loop_shows_a_misplaced_load_or_read() {
    let mistake = |place: usize, action: &dyn Fn(&mut Program) -> Action| {
        let mut program = product([3, 3], 50, T, None);
        let misplaced = Statement::Host(Transfer::new(Register(2), action(&mut program)));
        let Statement::For { body, .. } = &mut program.body[0] else { unreachable!() };
        body.insert(place, misplaced);
        let Case { program, inputs, .. } = case(program, 1, 4);
        program.run(&inputs, &Case::options()).unwrap_err().to_string()
    };
    let load = mistake(0, &|_| Action::Load(Source::Static(1.into())));
    assert!(load.contains("`load` must come before"), "{load}");
    let read = mistake(3, &|program| {
        let array = program.add_array(Role::Output, "all", &[50, 3, 3]);
        Action::Read(Element { array, subscripts: vec![T, Expr::Row, Expr::Col] })
    });
    assert!(read.contains("(1, 1) is read before the last diagonal"), "{read}");
}

#[test]
fn a_steady_loop_goes_on_from_batch_to_batch() {
    for taken in [None, Some(T)] {
        let mut program = product([2, 32], 9000, T, taken);
        program.domain = "i32".parse().unwrap();
        agree(&case(program, 1, 20), Case::options()).unwrap();
    }
}

#[test]
fn a_late_mistake_in_a_steady_loop_is_found() {
    let mistake = |program| {
        let Case { program, inputs, .. } = case(program, 1, 4);
        match program.run(&inputs, &Case::options()) {
            Err(RunError::Program(mistake)) => mistake.to_string(),
            other => panic!("{other:?}"),
        }
    };
    let stray = mistake(product([2, 32], 50, T + 1, None));
    assert!(stray.contains("`x[0, 50]` is out of range"), "{stray}");

    // Two reads that run towards each other meet in the middle.
    let mut program = product([2, 32], 50, T, Some(T));
    let backward = product([2, 32], 50, T, Some(Expr::from(49) - T));
    if let (Statement::For { body, .. }, Statement::For { body: other, .. }) =
        (&mut program.body[0], &backward.body[0])
    {
        body.push(other[0].clone());
    }
    let twice = mistake(program);
    assert!(twice.contains("`east[25, 0]` is read twice"), "{twice}");
}
