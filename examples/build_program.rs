//! Builds a program without any source text: the prefix sums of each row of a matrix.

use std::error::Error;

use systole::compiler::print;
use systole::simulator::program::{
    Action, Arm, Assignment, Element, Expr, Role, Side, Source, Statement, Transfer,
};
use systole::simulator::{Array, Data, Program, RunOptions};

/// A row of `cols` cells, through which the rows of the matrix pass one a diagonal.
fn prefix_sums(rows: usize, cols: usize) -> Program {
    let mut program = Program::new("prefix_sums", 1, cols);
    let (term, sum) = (program.add_register("X"), program.add_register("S"));
    let terms = program.add_array(Role::Input, "terms", &[rows, cols]);
    let sums = program.add_array(Role::Output, "sums", &[rows, cols]);

    // The west neighbour has already run the same diagonal, so one diagonal sums a whole row.
    let add = Assignment::new(sum, sum.of(Side::West) + term.of(Side::North));
    let element = |array| Element { array, subscripts: vec![Expr::Variable(0), Expr::Col] };
    let feed = Action::Feed(Side::North, Source::Element(element(terms)));
    program.body.push(Statement::For {
        counter: Some("t".to_owned()),
        start: 0.into(),
        end: (rows as i64).into(),
        body: vec![
            Statement::Host(Transfer::new(term, feed)),
            Statement::Diagonal(vec![Arm::new(vec![add])]),
            Statement::Host(Transfer::new(sum, Action::Read(element(sums)))),
        ],
        origin: Default::default(),
    });
    program
}

fn main() -> Result<(), Box<dyn Error>> {
    let program = prefix_sums(2, 4);
    println!("{}", print(&program));

    let terms = Array::matrix(2, 4, |row, col| 4 * row + col + 1);
    let run = program.run(&Data::new().with("terms", terms), &RunOptions::default())?;
    println!("sums = {:?}", run.outputs["sums"].iter().collect::<Vec<_>>());
    println!("period {}, time {}", run.report.period, run.report.time);
    Ok(())
}
