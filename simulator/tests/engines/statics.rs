//! The shortcuts that solve selectors and subscripts, against asking every cell in every round.
//! All engines share them, so comparing engines would not show a mistake there.

use proptest::prelude::*;
use systole_simulator::program::{
    Action, Arm, Assignment, Binary, Element, Expr, Origin, Role, Side, Source, Statement,
    Transfer, Unary,
};
use systole_simulator::{Program, RunOptions};

use crate::generate::{Case, Shape, cases, config};

/// Rewrites an expression to one with the same values, which is neither linear nor periodic.
fn obscure(expr: &mut Expr) {
    *expr = expr.rewrite(&mut |part| match part {
        Expr::Row | Expr::Col => Some(part.clone().unary(Unary::Abs)),
        Expr::Variable(_) => Some(part.clone().binary(Binary::Max, part.clone())),
        _ => None,
    });
}

fn obscure_block(block: &mut [Statement]) {
    for statement in block {
        match statement {
            Statement::Diagonal(arms) => {
                arms.iter_mut().flat_map(|arm| [&mut arm.rows, &mut arm.cols]).for_each(obscure);
            }
            Statement::Host(transfer) => {
                obscure(&mut transfer.cells);
                match &mut transfer.action {
                    Action::Load(Source::Element(element))
                    | Action::Feed(_, Source::Element(element))
                    | Action::Read(element) => element.subscripts.iter_mut().for_each(obscure),
                    Action::Feed(_, Source::Static(value)) => obscure(value),
                    _ => {}
                }
            }
            Statement::For { body, .. } => obscure_block(body),
            Statement::If { then, otherwise, .. } => {
                obscure_block(then);
                obscure_block(otherwise);
            }
            _ => {}
        }
    }
}

fn change_nothing(case: &Case) -> Result<(), TestCaseError> {
    let mut obscured = case.program.clone();
    obscure_block(&mut obscured.body);
    obscured.subs.iter_mut().for_each(|sub| obscure_block(&mut sub.body));
    let run = |program: &Program| program.run(&case.inputs, &Case::options());
    prop_assert_eq!(run(&case.program), run(&obscured));
    Ok(())
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn change_no_result(case in cases(Shape { rounds: 12, cols: 1..=12, ..Shape::default() })) {
        change_nothing(&case)?;
    }

    #[test]
    fn change_no_feed_of_a_fused_index(case in crate::strands::cases()) {
        change_nothing(&case)?;
    }
}

/// The mistake in 3 rounds on a row of 70 cells, each with one transfer of `x[subscript]`.
fn mistake(role: Role, length: usize, subscript: Expr) -> String {
    let mut program = Program::new("wrong", 1, 70);
    let register = program.add_register("K");
    let array = program.add_array(role, "x", &[length]);
    let element = Element { array, subscripts: vec![subscript] };
    let action = match role {
        Role::Input => Action::Feed(Side::North, Source::Element(element)),
        _ => Action::Read(element),
    };
    let arm = Arm::new(vec![Assignment::new(register, register.of(Side::North))]);
    let body =
        vec![Statement::Host(Transfer::new(register, action)), Statement::Diagonal(vec![arm])];
    let (start, end) = (0.into(), 3.into());
    program.body = vec![Statement::For { counter: None, start, end, body, origin: Origin::NONE }];
    program.dry_run(&RunOptions::default()).unwrap_err().message
}

#[test]
fn name_the_first_element_that_is_wrong() {
    let round = || Expr::Variable(0);
    assert_eq!(
        mistake(Role::Input, 71, Expr::Col + round()),
        "`x[71]` is out of range, for cell (0, 69)"
    );
    assert_eq!(
        mistake(Role::Input, 71, Expr::from(70) - Expr::Col - round() * 3),
        "`x[-1]` is out of range, for cell (0, 68)"
    );
    assert_eq!(mistake(Role::Output, 300, Expr::Col + round() * 69), "`x[69]` is read twice");
    assert_eq!(mistake(Role::Output, 211, Expr::Col + round() * 70), "`x[210]` is never read");
}
