//! Writes a program as one self-contained file of the array language.

use systole_simulator::program::{
    Action, Arm, Binary, Declaration, Element, Expr, Gather, Kind, Names, Register, Role, Source,
    Statement, Transfer,
};
use systole_simulator::{Domain, Program, Type};

use super::Outline;
use crate::front::syntax::{Language, is_reserved};
use crate::polyhedra::symbols;

/// The width past which a diagonal is broken over lines.
const WIDTH: usize = 100;

/// The `.isa` text of a program. It runs by itself, for the sizes that the program was made for.
pub fn print(program: &Program) -> String {
    print_general(program, &Outline::of(program))
}

/// The same for all sizes in a range.
pub(crate) fn print_general(program: &Program, outline: &Outline) -> String {
    let mut printer = Printer::new(program, outline);
    printer.header();
    for (sub, name) in program.subs.iter().zip(printer.subs.clone()) {
        sub.arguments.iter().for_each(|argument| printer.enter(argument));
        printer.text += &format!("\nsub {name}({}) {{\n", printer.variables.join(", "));
        printer.block(&sub.body, 1);
        printer.text += "}\n";
        printer.variables.clear();
    }
    printer.text += "\n";
    printer.block(&program.body, 0);
    printer.text
}

/// `wanted`, changed as little as needed to be a name that is neither reserved nor taken.
fn fresh(wanted: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut stem = wanted.replace(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric(), "_");
    if stem.chars().next().is_none_or(|first| first.is_ascii_digit()) {
        stem.insert(0, 'x');
    }
    let mut name = stem.clone();
    if is_reserved(&name, Language::Array) {
        name.push('_');
    }
    for number in 2.. {
        if !is_taken(&name) {
            break;
        }
        name = format!("{stem}_{number}");
    }
    name
}

struct Printer<'p> {
    program: &'p Program,
    outline: &'p Outline,
    text: String,
    globals: Vec<String>,
    arrays: Vec<String>,
    parameters: Vec<String>,
    registers: Vec<String>,
    subs: Vec<String>,
    variables: Vec<String>,
}

impl<'p> Printer<'p> {
    fn new(program: &'p Program, outline: &'p Outline) -> Self {
        let mut globals: Vec<String> = Vec::new();
        let mut claim = |wanted: &String| {
            let name = fresh(wanted, |name| globals.iter().any(|taken| taken == name));
            globals.push(name.clone());
            name
        };
        // Arrays choose first, since data files know them by name.
        let arrays = program.arrays.iter().map(|array| claim(&array.name)).collect();
        let parameters = program.parameters.iter().map(|(name, _)| claim(name)).collect();
        let registers = program.registers.iter().map(&mut claim).collect();
        let subs = program.subs.iter().map(|sub| claim(&sub.name)).collect();
        let (text, variables) = (String::new(), Vec::new());
        Self { program, outline, text, globals, arrays, parameters, registers, subs, variables }
    }

    fn enter(&mut self, variable: &str) {
        let taken =
            |name: &str| self.globals.iter().chain(&self.variables).any(|known| known == name);
        self.variables.push(fresh(variable, taken));
    }

    fn title(&self) -> String {
        let parameter = |(at, default): &(usize, Option<Expr>)| match default {
            Some(value) => format!("{} = {}", self.parameters[*at], self.expr(value)),
            None => self.parameters[*at].clone(),
        };
        let name = fresh(&self.program.name, |_| false);
        match Vec::from_iter(self.outline.open.iter().map(parameter)).join(", ") {
            list if list.is_empty() => format!("program {name}"),
            list => format!("program {name}({list})"),
        }
    }

    fn shape(&self, array: &Declaration) -> Vec<String> {
        match self.outline.shapes.get(&array.name) {
            Some(shape) => shape.iter().map(|extent| self.expr(extent)).collect(),
            None => array.shape.iter().map(usize::to_string).collect(),
        }
    }

    fn header(&mut self) {
        let Self { program, outline, .. } = *self;
        let mut lines = vec![self.title()];
        if program.domain != Domain::default() {
            lines.push(format!("domain {}", program.domain));
        }
        let fixed =
            (0..self.parameters.len()).filter(|at| outline.open.iter().all(|(open, _)| open != at));
        lines.extend(
            fixed.map(|at| format!("let {} = {}", self.parameters[at], program.parameters[at].1)),
        );
        let range = Vec::from_iter(outline.range.iter().map(|condition| self.expr(condition)));
        lines.extend((!range.is_empty()).then(|| format!("where {}", range.join(", "))));
        lines.push(String::new());
        for (role, word) in
            [(Role::Input, "input "), (Role::Output, "output"), (Role::Buffer, "buffer")]
        {
            let declared: Vec<_> = (program.arrays.iter().zip(&self.arrays))
                .filter(|(array, _)| array.role == role && array.gather.is_none())
                .map(|(array, name)| typed(&subscripted(name, self.shape(array)), array.ty))
                .collect();
            if !declared.is_empty() {
                lines.push(format!("{word} {}", declared.join(", ")));
            }
        }
        for (at, array) in program.arrays.iter().enumerate() {
            let Some(gather) = &array.gather else { continue };
            gather.indices.iter().for_each(|index| self.enter(index));
            let (shape, parameter) = (self.shape(array), |at| self.open(at));
            lines.push(gathered(gather, at, &shape, [&self.arrays, &self.variables], &parameter));
            self.variables.clear();
        }
        let kind = if program.kind == Kind::Sisa { "sisa" } else { "isa" };
        let [rows, cols] = outline.mesh.each_ref().map(|side| self.expr(side));
        lines.push(format!("\nmesh {kind}({rows}, {cols})"));
        if !self.registers.is_empty() {
            let each = self
                .registers
                .iter()
                .enumerate()
                .map(|(at, name)| typed(name, program.type_of(Register(at))));
            lines.push(format!("registers {}", Vec::from_iter(each).join(", ")));
        }
        self.text = lines.join("\n") + "\n";
    }

    fn line(&mut self, depth: usize, text: &str) {
        self.text += &format!("{}{text}\n", "  ".repeat(depth));
    }

    fn block(&mut self, statements: &[Statement], depth: usize) {
        for statement in statements {
            self.statement(statement, depth);
        }
    }

    fn statement(&mut self, statement: &Statement, depth: usize) {
        match statement {
            Statement::Diagonal(arms) => self.diagonal(arms, depth),
            Statement::Host(transfer) => self.line(depth, &self.transfer(transfer)),
            Statement::For { counter, start, end, body, .. } => {
                self.enter(counter.as_deref().unwrap_or("round"));
                let opening = match counter {
                    None if *start == 0.into() && !self.is_counted(body) => {
                        format!("repeat {}", self.expr(end))
                    }
                    _ => {
                        let counter = Expr::Variable(self.variables.len() - 1);
                        let [below, above] = [
                            start.clone().binary(Binary::Le, counter.clone()),
                            counter.binary(Binary::Lt, end.clone()),
                        ]
                        .map(|comparison| self.expr(&comparison));
                        let name = self.variables.last().map_or(0, String::len);
                        format!("for {below}{}", &above[name..])
                    }
                };
                self.line(depth, &format!("{opening} {{"));
                self.block(body, depth + 1);
                self.line(depth, "}");
                self.variables.pop();
            }
            Statement::If { condition, then, otherwise, .. } => {
                self.line(depth, &format!("if {} {{", self.expr(condition)));
                self.block(then, depth + 1);
                let mut otherwise = otherwise;
                while let [Statement::If { condition, then, otherwise: rest, .. }] = &otherwise[..]
                    && !self.outline.open.is_empty()
                {
                    self.line(depth, &format!("}} else if {} {{", self.expr(condition)));
                    self.block(then, depth + 1);
                    otherwise = rest;
                }
                if !otherwise.is_empty() {
                    self.line(depth, "} else {");
                    self.block(otherwise, depth + 1);
                }
                self.line(depth, "}");
            }
            Statement::Call { sub, arguments, .. } => {
                let arguments: Vec<_> =
                    arguments.iter().map(|argument| self.expr(argument)).collect();
                let name = self.subs.get(*sub).map_or("?", String::as_str);
                self.line(depth, &format!("{name}({})", arguments.join(", ")));
            }
            _ => self.line(depth, &format!("{statement:?}")),
        }
    }

    /// Whether a block uses the innermost variable, as one that was built without text may.
    fn is_counted(&self, body: &[Statement]) -> bool {
        let counter = Expr::Variable(self.variables.len() - 1);
        let mut used = false;
        Statement::visit(body, &mut |statement| {
            used |=
                expressions(statement).iter().any(|expr| expr.any(&mut |part| *part == counter));
        });
        used
    }

    fn diagonal(&mut self, arms: &[Arm], depth: usize) {
        let arms: Vec<_> = (arms.iter().filter(|arm| !arm.assignments.is_empty()))
            .map(|arm| {
                let assignments = arm.assignments.iter().map(|assignment| {
                    format!(
                        "{} := {}",
                        self.expr(&assignment.target.into()),
                        self.expr(&assignment.value)
                    )
                });
                assignments.collect::<Vec<_>>().join(", ") + &self.clause(&[&arm.rows, &arm.cols])
            })
            .collect();
        match arms.join(" | ") {
            text if text.is_empty() => self.line(depth, "nop"),
            text if 2 * depth + text.len() <= WIDTH => self.line(depth, &text),
            _ => self.line(depth, &arms.join(&format!(" |\n{}", "  ".repeat(depth + 1)))),
        }
    }

    fn transfer(&self, transfer: &Transfer) -> String {
        let register = Expr::from(transfer.register);
        let statement = match &transfer.action {
            Action::Load(source) => {
                format!("load {} = {}", self.expr(&register), self.source(source))
            }
            Action::Feed(side, source) => {
                format!(
                    "feed {} = {}",
                    self.expr(&transfer.register.of(*side)),
                    self.source(source)
                )
            }
            Action::Read(element) => {
                format!("read {} = {}", self.element(element), self.expr(&register))
            }
            other => format!("{other:?}"),
        };
        statement + &self.clause(&[&transfer.cells])
    }

    /// ` where ...`, with `a <= x and x < b` written as a chain.
    fn clause(&self, conditions: &[&Expr]) -> String {
        let mut parts: Vec<&Expr> = Vec::new();
        for part in conditions.iter().flat_map(|condition| condition.conjuncts()) {
            if !parts.contains(&part) {
                parts.push(part);
            }
        }
        let mut text = String::new();
        let mut last_operand = None;
        for part in parts {
            let ascending = match part {
                Expr::Binary(Binary::Lt | Binary::Le, operands) => Some(operands),
                _ => None,
            };
            // Written as an operand of `and`, so that it gets the brackets it needs there.
            let joined = self.expr(&Expr::TRUE.binary(Binary::And, part.clone()));
            let written = joined.trim_start_matches("1 and ");
            text += &match ascending {
                Some(operands)
                    if last_operand == Some(&operands[0]) && operands[0].operands().is_empty() =>
                {
                    written[self.expr(&operands[0]).len()..].to_owned()
                }
                _ => format!(" {} {written}", if text.is_empty() { "where" } else { "and" }),
            };
            last_operand = ascending.map(|operands| &operands[1]);
        }
        text
    }

    fn source(&self, source: &Source) -> String {
        match source {
            Source::Element(element) => self.element(element),
            Source::Static(value) => self.expr(value),
        }
    }

    fn element(&self, element: &Element) -> String {
        let name = self.arrays.get(element.array.0).map_or("?", String::as_str);
        subscripted(name, element.subscripts.iter().map(|subscript| self.expr(subscript)))
    }

    fn expr(&self, expr: &Expr) -> String {
        let renamed = expr.rewrite(&mut |part| {
            let Expr::Parameter(name, value) = part else { return None };
            let mut sizes = self.program.parameters.iter();
            Some(match sizes.position(|size| *size.0 == **name && size.1 == *value) {
                Some(at) => Expr::Parameter(self.parameters[at].as_str().into(), *value),
                None => (*value).into(),
            })
        });
        let named = symbols::expanded(&renamed, &|at| self.open(at));
        Names { registers: &self.registers, variables: &self.variables }.expr(&named)
    }

    /// What prints as an open parameter.
    fn open(&self, at: usize) -> Expr {
        Expr::Parameter(self.parameters[self.outline.open[at].0].as_str().into(), 0)
    }
}

/// The `let` that gathers the array at some place among `arrays`. `open` gives the parameter that a
/// symbol is.
pub(crate) fn gathered(
    gather: &Gather,
    place: usize,
    shape: &[String],
    [arrays, indices]: [&[String]; 2],
    open: &dyn Fn(usize) -> Expr,
) -> String {
    // The parameters that have values may have other names here.
    let mut gather = gather.clone();
    let subscripts = gather.reads.iter_mut().flat_map(|read| &mut read.subscripts);
    for expr in subscripts.chain(&mut gather.conditions) {
        *expr = expr.rewrite(&mut |part| match part {
            Expr::Parameter(_, value) => Some((*value).into()),
            _ => None,
        });
        *expr = symbols::expanded(expr, open);
    }
    let reads = gather.written(arrays, indices);
    let names = Names { registers: &reads, variables: indices };
    let ranges =
        indices.iter().zip(shape).map(|(index, extent)| format!("0 <= {index} < {extent}"));
    let conditions = Vec::from_iter(gather.conditions.iter().map(|test| names.expr(test)));
    format!(
        "let {} = {} for {}{}{}",
        subscripted(&arrays[place], indices.to_vec()),
        reads.last().map_or("?", String::as_str),
        Vec::from_iter(ranges).join(", "),
        if conditions.is_empty() { "" } else { " where " },
        conditions.join(", ")
    )
}

fn typed(declaration: &str, ty: Option<Type>) -> String {
    ty.map_or(declaration.to_owned(), |ty| format!("{declaration}: {ty}"))
}

/// `name[a, b]`, or the bare name of a scalar.
pub(crate) fn subscripted(name: &str, subscripts: impl IntoIterator<Item = String>) -> String {
    match subscripts.into_iter().collect::<Vec<_>>().join(", ") {
        list if list.is_empty() => name.to_owned(),
        list => format!("{name}[{list}]"),
    }
}

/// The expressions that a statement holds itself.
fn expressions(statement: &Statement) -> Vec<&Expr> {
    match statement {
        Statement::Diagonal(arms) => (arms.iter())
            .flat_map(|arm| arm.assignments.iter().map(|a| &a.value).chain([&arm.rows, &arm.cols]))
            .collect(),
        Statement::Host(transfer) => {
            let operands = match &transfer.action {
                Action::Load(Source::Static(value)) | Action::Feed(_, Source::Static(value)) => {
                    std::slice::from_ref(value)
                }
                Action::Load(Source::Element(element))
                | Action::Feed(_, Source::Element(element))
                | Action::Read(element) => &element.subscripts,
                _ => &[],
            };
            operands.iter().chain([&transfer.cells]).collect()
        }
        Statement::For { start, end, .. } => vec![start, end],
        Statement::If { condition, .. } => vec![condition],
        Statement::Call { arguments, .. } => arguments.iter().collect(),
        _ => Vec::new(),
    }
}
