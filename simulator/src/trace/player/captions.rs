//! Ever shorter ways to write an instruction, for a box that is too narrow for all of it.

use crate::program::{Assignment, Expr, Names};
use crate::sequencer::Plan;
use crate::trace::labels::Label;

/// Stands for a register.
const BLANK: &str = "□";

/// The fullest comes first. The operators are the last thing to go, and a name is never shortened.
pub(super) fn of(label: &Label<'_>, plan: &Plan<'_>) -> Vec<String> {
    if let Some(name) = &label.arm.name {
        return vec![name.clone()];
    }
    let variables = plan.variables_at(label.arm);
    let names = Names { registers: &plan.program.registers, variables: &variables };
    shortened(&label.arm.assignments, &names)
}

fn shortened(assignments: &[Assignment], names: &Names<'_>) -> Vec<String> {
    let whole = names.instruction(assignments);
    let mut captions = vec![whole.clone(), tight(&whole)];
    let mut computed = assignments.to_vec();
    computed.retain(|assignment| operator(&assignment.value).is_some());
    if computed.is_empty() {
        let targets: Vec<_> = assignments.iter().map(|it| names.expr(&it.target.into())).collect();
        captions.extend([format!("set {}", targets.join(",")), "set …".into()]);
        return captions;
    }
    captions.push(tight(&names.instruction(&computed)));
    if let [only] = &computed[..] {
        captions.push(tight(&names.expr(&only.value)));
    }
    let mut operators = Vec::new();
    for assignment in &mut computed {
        assignment.value.any(&mut |part| {
            operators.extend(operator(part).filter(|symbol| !operators.contains(symbol)));
            false
        });
        assignment.value = assignment.value.rewrite(&mut |part| {
            matches!(part, Expr::Register(..)).then(|| Expr::Parameter(BLANK.into(), 0))
        });
    }
    captions.extend([tight(&names.instruction(&computed)), operators.join(" ")]);
    captions
}

fn operator(expr: &Expr) -> Option<&'static str> {
    match expr {
        Expr::Unary(op, _) => Some(op.symbol()),
        Expr::Binary(op, _) => Some(op.symbol()),
        Expr::If(_) => Some("if"),
        Expr::Select(_) => Some("select"),
        _ => None,
    }
}

/// The text with only the blanks that part two words.
fn tight(text: &str) -> String {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_' || BLANK.contains(c);
    text.split(' ').fold(String::new(), |text, piece| {
        let parts_words = text.ends_with(is_letter) && piece.starts_with(is_letter);
        text + if parts_words { " " } else { "" } + piece
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Program;
    use crate::program::Side;

    #[test]
    fn moves_go_first_then_operands_and_the_operators_stay() {
        let mut program = Program::new("product", 1, 1);
        let [a, c] = ["a", "c"].map(|name| program.add_register(name));
        let names = Names { registers: &program.registers, variables: &[] };
        let pass = Assignment::new(a, a.of(Side::West));
        let add = Assignment::new(c, Expr::from(c) + a.of(Side::West) * 2);
        assert_eq!(
            shortened(&[pass.clone(), add], &names),
            [
                "a := a.w, c := c + a.w * 2",
                "a:=a.w,c:=c+a.w*2",
                "c:=c+a.w*2",
                "c+a.w*2",
                "c:=□+□*2",
                "+ *"
            ]
        );
        assert_eq!(shortened(&[pass], &names), ["a := a.w", "a:=a.w", "set a", "set …"]);
    }
}
