//! Replaces a diagonal statement by statements with one instruction each.
//!
//! Whatever it becomes issues at least one diagonal, so nothing happens sooner than it did. If
//! it never mixes instructions, it issues exactly one.

use super::survey::Site;
use crate::Program;
use crate::program::{Arm, Binary, Expr, Origin, Statement, Sub, Unary};

/// The most columns that one recursive scan covers, to stay within the limit on call depth.
const SCAN_WIDTH: i64 = 1024;

const NOP: Statement = Statement::Diagonal(Vec::new());

pub(super) struct Splitter {
    cols: i64,

    /// The program's own subs, which come before those made here.
    own_subs: usize,
    pub(super) subs: Vec<Sub>,
}

impl Splitter {
    pub(super) fn new(program: &Program) -> Self {
        Self { cols: program.cols as i64, own_subs: program.subs.len(), subs: Vec::new() }
    }

    pub(super) fn split(
        &mut self,
        site: &Site<'_>,
        arms: &[Arm],
        variables: &[Option<String>],
    ) -> Vec<Statement> {
        let live = || site.live().map(|arm| arms[arm].clone()).collect();
        let exact = site.live().all(|arm| site.arms[arm].guard.exact);
        match site.passes() {
            Some(passes) if passes.len() > 1 && (site.mixes || exact) => {
                by_passes(site, arms, &passes)
            }
            Some(_) => vec![Statement::Diagonal(live())],
            None => [self.by_runs(live(), variables)]
                .into_iter()
                .chain(site.idles.then_some(NOP))
                .collect(),
        }
    }

    /// Issues each run of columns with one instruction as a diagonal, from west to east.
    fn by_runs(&mut self, arms: Vec<Arm>, variables: &[Option<String>]) -> Statement {
        let (sub, depth, count) = (self.own_subs + self.subs.len(), variables.len(), arms.len());
        let scanner = Self::scanner(sub, arms, variables);
        self.subs.push(scanner);
        let scan = |from: Expr, to: Expr| call(sub, depth, from.clone(), to, vec![from; count]);
        if self.cols <= SCAN_WIDTH {
            return scan(0.into(), self.cols.into());
        }
        let from = Expr::Variable(depth) * SCAN_WIDTH;
        let to = (from.clone() + SCAN_WIDTH).binary(Binary::Min, self.cols);
        Statement::For {
            counter: Some("part".into()),
            start: 0.into(),
            end: ((self.cols - 1) / SCAN_WIDTH + 1).into(),
            body: vec![scan(from, to)],
            origin: Origin::NONE,
        }
    }

    /// A sub that looks at column `at`, issues any run that ends there, and goes on to the next
    /// column before `stop`. It carries the start of each arm's current run.
    fn scanner(sub: usize, arms: Vec<Arm>, variables: &[Option<String>]) -> Sub {
        let depth = variables.len();
        let [at, stop] = [depth, depth + 1].map(Expr::Variable);
        let next = at.clone() + 1;
        let goes_on = next.clone().binary(Binary::Lt, stop.clone());
        let own = ["at", "stop"].into_iter().chain(arms.iter().map(|_| "from"));
        let stems = variables.iter().map(|name| name.as_deref().unwrap_or("round")).chain(own);
        let arguments = stems.map(str::to_owned).collect();
        let (mut body, mut starts) = (Vec::new(), Vec::new());
        for (place, mut arm) in arms.into_iter().enumerate() {
            let selects = |col: &Expr| {
                arm.cols.rewrite(&mut |part| (*part == Expr::Col).then(|| col.clone()))
            };
            let start = Expr::Variable(depth + 2 + place);
            let continues = Expr::all([goes_on.clone(), selects(&next)]);
            let ends = Expr::all([selects(&at), continues.unary(Unary::Not)]);
            starts.push(selects(&at).choose(start.clone(), next.clone()));
            arm.cols = Expr::all([
                start.binary(Binary::Le, Expr::Col),
                Expr::Col.binary(Binary::Le, at.clone()),
            ]);
            body.push(Statement::when(ends, Statement::Diagonal(vec![arm])));
        }
        body.push(Statement::when(goes_on, call(sub, depth, next, stop, starts)));
        Sub::new("runs", arguments, body)
    }
}

fn call(sub: usize, depth: usize, at: Expr, stop: Expr, starts: Vec<Expr>) -> Statement {
    let arguments = (0..depth).map(Expr::Variable).chain([at, stop]).chain(starts).collect();
    Statement::Call { sub, arguments, origin: Origin::NONE }
}

/// Issues each pass as a diagonal, unless it is known to select no cell.
fn by_passes(site: &Site<'_>, arms: &[Arm], passes: &[Vec<usize>]) -> Vec<Statement> {
    let guard = |pass: &[usize]| any(pass.iter().map(|&arm| site.arms[arm].guard.condition()));
    let issue = |pass: &Vec<usize>| {
        let diagonal = Statement::Diagonal(pass.iter().map(|&arm| arms[arm].clone()).collect());
        Statement::when(guard(pass), diagonal)
    };
    let mut statements: Vec<_> = passes.iter().map(issue).collect();
    let issued = guard(&passes.concat());
    if site.idles && issued != Expr::TRUE {
        statements.push(Statement::when(issued.unary(Unary::Not), NOP));
    }
    statements
}

/// The disjunction of some conditions.
fn any(conditions: impl Iterator<Item = Expr>) -> Expr {
    let or = |a: Expr, b: Expr| match a == Expr::TRUE || b == Expr::TRUE {
        true => Expr::TRUE,
        false => a.binary(Binary::Or, b),
    };
    conditions.reduce(or).unwrap_or(0.into())
}
