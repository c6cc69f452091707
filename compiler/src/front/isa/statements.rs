//! Lowers the declarations and the structure of an array program.

use std::collections::HashMap;

use systole_simulator::program::{Action, ArrayId, Binary, Expr, Kind, Register, Statement, Sub};
use systole_simulator::{Number, Program, Setting};

use super::gather;
use super::scope::{Meaning, Scope, side};
use crate::diagnostic::{Problem, Result, Span};
use crate::front::header::{Header, declared_type};
use crate::front::lower::{Resolver, check_copy, is_fixed, static_problem};
use crate::front::syntax::ast::{self, Definition, Form, Instruction, Item, Name};
use crate::front::syntax::{MAX_NESTING, too_deep};
use crate::polyhedra::symbols;

/// How many copies of subs a program may need, one for each choice of registers.
const MAX_SUBS: usize = 10_000;

pub(crate) fn lower(
    name: &Name,
    statements: &[ast::Statement],
    header: &Header,
) -> Result<Program> {
    let mut program = mesh(name, statements, header)?;
    let mut scope = Scope::new(&header.statics);
    for array in &header.arrays {
        let id = program.add_array(array.role, &array.name.text, &array.shape()?);
        (program.arrays[id.0].origin, program.arrays[id.0].ty) = (array.span, array.ty);
        scope.define_global(&array.name, Meaning::Array(id))?;
    }
    let mut body = Vec::new();
    for statement in statements {
        match &statement.item {
            Item::Registers(names) => names.iter().try_for_each(|(name, ty)| {
                program.register_types.extend(declared_type(ty)?.map(|ty| (name.text.clone(), ty)));
                scope.define_global(name, Meaning::Register(program.add_register(&name.text)))
            })?,
            Item::Instr(instr) => scope.define_global(&instr.name, Meaning::Instr(instr, 0))?,
            Item::Sub(sub) => scope.define_global(&sub.name, Meaning::Sub(sub))?,
            Item::Gather(equation, conditions) => {
                gather::declare(equation, conditions, statement.span, &mut scope, &mut program)?
            }
            Item::Header(..)
            | Item::Domain(..)
            | Item::Let(..)
            | Item::Arrays(..)
            | Item::Range(_)
            | Item::Mesh(..) => {}
            _ => body.push(statement),
        }
    }
    let mut lowering = Lowering {
        scope,
        variables: 0,
        reachable: true,
        copies: Vec::new(),
        known: HashMap::new(),
    };
    for statement in body {
        lowering.statement(statement, &mut program.body)?;
    }
    // A body may call subs that have no copy yet, so this list grows as it is worked off.
    while let Some((sub, bindings)) = lowering.copies.get(program.subs.len()).cloned() {
        program.subs.push(lowering.copy(sub, &bindings)?);
    }
    Ok(program)
}

fn mesh(name: &Name, statements: &[ast::Statement], header: &Header) -> Result<Program> {
    let Some(Item::Mesh(kind, sizes)) =
        statements.iter().map(|s| &s.item).find(|item| matches!(item, Item::Mesh(..)))
    else {
        return Err(Problem::at(name.span, "this program has no mesh")
            .hint("add `mesh isa(rows, columns)`"));
    };
    let [rows, cols] = sizes.each_ref().map(|size| {
        let count = symbols::named(&(&header.statics).lower_static(size, "a size")?).integer(&[]);
        let count = count.map_err(|error| static_problem(size.span, &error))?;
        usize::try_from(count).ok().filter(|count| *count > 0).ok_or_else(|| {
            Problem::at(
                size.span,
                format!("a mesh needs at least one row and one column, but this is {count}"),
            )
        })
    });
    let mut program = Program::new(&name.text, rows?, cols?);
    program.kind = match kind.text.as_str() {
        "isa" => Kind::Isa,
        "sisa" => Kind::Sisa,
        other => {
            return Err(Problem::at(
                kind.span,
                format!("a mesh is `isa` or `sisa`, not `{other}`"),
            )
            .hint(format!("{} runs any program on a LISA or an IWA", Setting::new("machine"))));
        }
    };
    Ok(program)
}

/// What one argument of a sub is in one copy of it.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Binding {
    Register(Register),
    Array(ArrayId),
    /// A static value that no variable can hold.
    Constant(Number),
    Variable,
}

type SubDefinition = Definition<ast::Statement>;

struct Lowering<'a> {
    scope: Scope<'a>,
    variables: usize,
    /// False in a branch that the parameters rule out: it is checked, but calls nothing.
    reachable: bool,
    copies: Vec<(&'a SubDefinition, Vec<Binding>)>,
    known: HashMap<(Span, Vec<Binding>), usize>,
}

impl<'a> Lowering<'a> {
    fn copy(&mut self, sub: &'a SubDefinition, bindings: &[Binding]) -> Result<Sub> {
        self.scope.locals.clear();
        self.scope.may_hide_globals = true;
        let mut variables = Vec::new();
        for (name, binding) in sub.arguments.iter().zip(bindings) {
            let meaning = match binding {
                Binding::Register(register) => Meaning::Register(*register),
                Binding::Array(array) => Meaning::Array(*array),
                Binding::Constant(value) => Meaning::Static(value.clone().into()),
                Binding::Variable => {
                    variables.push(name.text.clone());
                    Meaning::Static(Expr::Variable(variables.len() - 1))
                }
            };
            self.scope.define(name, meaning)?;
        }
        self.variables = variables.len();
        Ok(Sub::new(&sub.name.text, variables, self.block(&sub.body)?))
    }

    fn block(&mut self, statements: &'a [ast::Statement]) -> Result<Vec<Statement>> {
        let (outer, mut block) = (self.scope.locals.len(), Vec::new());
        statements.iter().try_for_each(|statement| self.statement(statement, &mut block))?;
        self.scope.locals.truncate(outer);
        Ok(block)
    }

    /// This recurs for each level of nesting, so its bulkier work is kept out of its frame.
    fn statement(
        &mut self,
        statement: &'a ast::Statement,
        block: &mut Vec<Statement>,
    ) -> Result<()> {
        match &statement.item {
            Item::For(_, body) | Item::Repeat(_, body) => {
                let outer = self.scope.locals.len();
                self.open_loop(&statement.item, block)?;
                self.variables += 1;
                let inner = self.block(body)?;
                self.variables -= 1;
                self.scope.locals.truncate(outer);
                if let Some(Statement::For { body, .. }) = block.last_mut() {
                    *body = inner;
                }
                Ok(())
            }
            Item::If(branches, _) if branches.len() > MAX_NESTING => Err(too_deep(statement.span)),
            Item::If(branches, otherwise) => self.choice(branches, otherwise, block),
            _ => self.simple(statement, block),
        }
    }

    /// A statement that has no block.
    #[inline(never)]
    fn simple(&mut self, statement: &'a ast::Statement, block: &mut Vec<Statement>) -> Result<()> {
        let (span, scope) = (statement.span, &mut self.scope);
        match &statement.item {
            Item::Let(name, value) => {
                let value = folded(scope.lower_static(value, "a `let`")?);
                check_copy(&value, span)?;
                scope.define(name, Meaning::Static(value))?;
            }
            Item::Instr(instr) => {
                scope.define(&instr.name, Meaning::Instr(instr, scope.locals.len()))?
            }
            Item::Diagonal(arms) => block.push(self.diagonal(arms, span)?),
            Item::Load(register, value, conditions) => {
                let action = Action::Load(scope.source(value)?);
                block.push(scope.transfer(register, action, conditions, span)?);
            }
            Item::Feed(register, edge, value, conditions) => {
                let action = Action::Feed(side(edge)?, scope.source(value)?);
                block.push(scope.transfer(register, action, conditions, span)?);
            }
            Item::Read(element, register, conditions) => {
                let action = Action::Read(scope.element(&element.name, &element.subscripts)?);
                block.push(scope.transfer(register, action, conditions, span)?);
            }
            Item::Equation(equation) => {
                return Err(Problem::at(equation.target.span, "an array program has no equations")
                    .hint("a register is assigned with `:=`"));
            }
            _ => return Err(Problem::at(span, "this belongs at the top level, outside any block")),
        }
        Ok(())
    }

    fn diagonal(&mut self, arms: &'a [ast::Arm], span: Span) -> Result<Statement> {
        if let [ast::Arm { instruction: Instruction::Named(name, arguments), conditions, .. }] =
            arms
            && let (Ok(Meaning::Sub(sub)), []) = (self.scope.meaning(name, ""), &conditions[..])
        {
            return self.call(sub, name, arguments, span);
        }
        let mut arms = arms.iter().map(|arm| self.scope.arm(arm)).collect::<Result<Vec<_>>>()?;
        arms.retain(|arm| !arm.assignments.is_empty());
        Ok(Statement::Diagonal(arms))
    }

    fn call(
        &mut self,
        sub: &'a SubDefinition,
        name: &Name,
        given: &[ast::Expr],
        origin: Span,
    ) -> Result<Statement> {
        let (mut bindings, mut arguments) = (Vec::new(), Vec::new());
        for meaning in self.scope.arguments(name, &sub.arguments, given)? {
            bindings.push(match meaning {
                Meaning::Register(register) => Binding::Register(register),
                Meaning::Array(array) => Binding::Array(array),
                Meaning::Static(value) => match folded(value.clone()) {
                    Expr::Constant(number) if number.to_i64().is_none() => {
                        Binding::Constant(number)
                    }
                    _ => {
                        arguments.push(value);
                        Binding::Variable
                    }
                },
                other => return Err(other.is_not(name, "an argument")),
            });
        }
        if !self.reachable {
            return Ok(Statement::Diagonal(Vec::new()));
        }
        let copy = *self.known.entry((sub.name.span, bindings.clone())).or_insert_with(|| {
            self.copies.push((sub, bindings));
            self.copies.len() - 1
        });
        if copy >= MAX_SUBS {
            let message =
                format!("this is past the limit on recursion ({MAX_SUBS} different calls)");
            return Err(Problem::at(origin, message).hint("recursion ends by an `if`"));
        }
        Ok(Statement::Call { sub: copy, arguments, origin })
    }

    /// The counter of `for a <= t < b`, its first value, and one past its last.
    fn range(&mut self, range: &'a ast::Expr) -> Result<(&'a Name, Expr, Expr)> {
        if let Form::Chain(operands, comparisons) = &range.form
            && let ([low, counter, high], [below, above]) = (&operands[..], &comparisons[..])
            && let Some(counter) = counter.as_name()
            && [below, above].iter().all(|op| matches!(op, Binary::Lt | Binary::Le))
        {
            let (low, high) =
                (self.scope.uniform(low, "a bound")?, self.scope.uniform(high, "a bound")?);
            let start = if *below == Binary::Lt { low + 1 } else { low };
            return Ok((counter, start, if *above == Binary::Le { high + 1 } else { high }));
        }
        Err(Problem::at(range.span, "a loop needs a counter between two bounds")
            .hint("write `for 0 <= t < n`; loops ascend, and either bound may be `<` or `<=`"))
    }

    /// Appends a loop with no body yet, and defines its counter.
    #[inline(never)]
    fn open_loop(&mut self, item: &'a Item, block: &mut Vec<Statement>) -> Result<()> {
        let (counter, start, end, origin) = match item {
            Item::For(range, _) => {
                let (counter, start, end) = self.range(range)?;
                self.scope.define(counter, Meaning::Static(Expr::Variable(self.variables)))?;
                (Some(counter.text.clone()), start, end, range.span)
            }
            Item::Repeat(count, _) => {
                (None, 0.into(), self.scope.uniform(count, "a count")?, count.span)
            }
            _ => unreachable!("there are two kinds of loop"),
        };
        block.push(Statement::For { counter, start, end, body: Vec::new(), origin });
        Ok(())
    }

    fn choice(
        &mut self,
        branches: &'a [(ast::Expr, Vec<ast::Statement>)],
        otherwise: &'a [ast::Statement],
        block: &mut Vec<Statement>,
    ) -> Result<()> {
        let (reachable, mut lowered) = (self.reachable, Vec::new());
        for (written, then) in branches {
            let (condition, decided) = self.condition(written)?;
            let is_tested = self.reachable;
            self.reachable = is_tested && decided != Some(false);
            lowered.push(Branch {
                condition,
                decided,
                then: self.block(then)?,
                origin: written.span,
            });
            self.reachable = is_tested && decided != Some(true);
        }
        let otherwise = self.block(otherwise)?;
        self.reachable = reachable;
        Branch::append(lowered, otherwise, block);
        Ok(())
    }

    /// The condition of an `if`, and its truth if the parameters decide that.
    #[inline(never)]
    fn condition(&mut self, written: &ast::Expr) -> Result<(Expr, Option<bool>)> {
        let condition = self.scope.uniform(written, "the condition of an `if`")?;
        let decided = match condition.value(&[]) {
            Ok(value) if is_fixed(&condition) => Some(!value.is_zero()),
            Err(error) if is_fixed(&condition) && self.reachable && self.variables == 0 => {
                return Err(static_problem(written.span, &error));
            }
            _ => None,
        };
        Ok((condition, decided))
    }
}

struct Branch {
    condition: Expr,
    decided: Option<bool>,
    then: Vec<Statement>,
    origin: Span,
}

impl Branch {
    /// Appends the branches of one `if` to a block, each within the `else` of the one before.
    #[inline(never)]
    fn append(branches: Vec<Self>, mut otherwise: Vec<Statement>, block: &mut Vec<Statement>) {
        for Self { condition, decided, then, origin } in branches.into_iter().rev() {
            otherwise = match decided {
                Some(true) => then,
                Some(false) => otherwise,
                None => vec![Statement::If { condition, then, otherwise, origin }],
            };
        }
        block.extend(otherwise);
    }
}

/// The value of a fixed expression. An error is left for the run, which may never reach it.
fn folded(expr: Expr) -> Expr {
    match is_fixed(&expr).then(|| expr.value(&[])) {
        Some(Ok(value)) => value.into(),
        _ => expr,
    }
}
