//! Mechanical rewordings of a system. Each keeps its dependences, and changes only how they are written.

use crate::systems::Generator;

type Tokens = Vec<String>;

#[derive(Clone)]
struct Equation {
    target: Tokens,
    value: Tokens,
    clause: Vec<Tokens>,
}

pub(crate) struct Wording {
    /// The lines that are no equations.
    header: Vec<String>,
    equations: Vec<Equation>,
    /// Whether a reduction may take its terms in another order.
    is_exact: bool,
}

pub(crate) type Rewording = fn(&mut Wording, &mut Generator);

pub(crate) const REWORDINGS: [(&str, Rewording); 11] = [
    ("shift", Wording::shift),
    ("reverse", Wording::reverse),
    ("swap", Wording::swap),
    ("transpose", Wording::transpose),
    ("mirror", Wording::mirror),
    ("name", Wording::name),
    ("inline", Wording::inline),
    ("split", Wording::split),
    ("nest", Wording::nest),
    ("cases", Wording::cases),
    ("if", Wording::choice),
];

const KEYWORDS: [&str; 7] = ["for", "if", "then", "else", "and", "or", "not"];

fn tokens(text: &str) -> Tokens {
    let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
    let mut all = Tokens::new();
    for part in text.split_whitespace() {
        let first = all.len();
        for c in part.chars() {
            match all[first..].last_mut() {
                Some(last) if is_word(c) && last.starts_with(is_word) => last.push(c),
                Some(last) if ["<=", ">=", "==", "!=", "//"].contains(&&*format!("{last}{c}")) => {
                    last.push(c)
                }
                _ => all.push(c.into()),
            }
        }
    }
    all
}

fn nesting(token: &str) -> i32 {
    i32::from(["(", "["].contains(&token)) - i32::from([")", "]"].contains(&token))
}

/// The parts between those of some separators that no bracket encloses.
fn parts(all: &[String], separator: &str) -> Vec<Tokens> {
    let mut depth = 0;
    let is_joint = |token: &String| {
        depth += nesting(token);
        depth == 0 && token == separator
    };
    all.split(is_joint).map(<[_]>::to_vec).collect()
}

/// The place of the bracket that closes the one at `open`.
fn closing(all: &[String], open: usize) -> usize {
    let mut depth = 0;
    let mut closes = |at: &usize| {
        depth += nesting(&all[*at]);
        depth == 0
    };
    (open..all.len()).find(|at| closes(at)).unwrap()
}

fn listed(items: &[Tokens], joint: &str) -> String {
    Vec::from_iter(items.iter().map(|item| item.join(" "))).join(joint)
}

fn replaced(all: &[String], names: &[(String, String)]) -> Tokens {
    let new =
        |token: &String| names.iter().find(|(old, _)| old == token).map(|(_, new)| tokens(new));
    all.iter().flat_map(|token| new(token).unwrap_or(vec![token.clone()])).collect()
}

/// A reduction in a value: where it starts and ends, its term and its clause.
struct Reduction(usize, usize, Tokens, Vec<Tokens>);

impl Equation {
    fn parse(text: &str) -> Self {
        let [target, rest] = <[_; 2]>::try_from(parts(&tokens(text), "=")).unwrap();
        let sides = parts(&rest, "for");
        let clause = sides.get(1).map_or(Vec::new(), |clause| parts(clause, ","));
        Self { target, value: sides[0].clone(), clause }
    }

    fn written(&self) -> String {
        let clause = if self.clause.is_empty() {
            String::new()
        } else {
            format!(" for {}", listed(&self.clause, ", "))
        };
        format!("{} = {}{clause}", self.target.join(" "), self.value.join(" "))
    }

    fn edit(&mut self, edit: impl Fn(&[String]) -> Tokens) {
        for part in [&mut self.target, &mut self.value].into_iter().chain(&mut self.clause) {
            *part = edit(part);
        }
    }

    /// Those that lie in no other, and under no `if`.
    fn reductions(&self) -> Vec<Reduction> {
        let (mut found, mut at) = (Vec::new(), 1);
        while at < self.value.len() && self.value[at - 1] != "if" {
            if self.value[at] == "(" {
                let end = closing(&self.value, at);
                if let [term, clause] = &parts(&self.value[at + 1..end], "for")[..] {
                    found.push(Reduction(at - 1, end, term.clone(), parts(clause, ",")));
                    at = end;
                }
            }
            at += 1;
        }
        found
    }
}

impl Wording {
    pub(crate) fn new(text: &str, is_exact: bool) -> Self {
        let mut lines = Vec::<String>::new();
        for line in text.lines().filter_map(|line| line.split('#').next()) {
            match lines.last_mut() {
                Some(last) if line.starts_with(' ') => *last += line,
                _ => lines.extend((!line.is_empty()).then(|| line.to_owned())),
            }
        }
        let starts = ["system", "domain", "let", "input", "output"];
        let (header, equations): (Vec<_>, Vec<_>) =
            lines.into_iter().partition(|line| starts.contains(&&*tokens(line)[0]));
        Self {
            header,
            equations: equations.iter().map(|line| Equation::parse(line)).collect(),
            is_exact,
        }
    }

    pub(crate) fn written(&self) -> String {
        [self.header.clone(), self.equations.iter().map(Equation::written).collect()]
            .concat()
            .join("\n")
    }

    fn is_declared(&self, name: &String) -> bool {
        self.header.iter().any(|line| tokens(line).contains(name))
    }

    /// The indices in some text, in the order in which they come.
    fn indices(&self, all: &[String]) -> Tokens {
        let mut found = Tokens::new();
        for (at, name) in all.iter().enumerate() {
            let is_index = name.starts_with(char::is_alphabetic)
                && all.get(at + 1).is_none_or(|next| nesting(next) <= 0)
                && !KEYWORDS.contains(&name.as_str())
                && !self.is_declared(name)
                && self.equations.iter().all(|equation| equation.target[0] != *name);
            found.extend((is_index && !found.contains(name)).then(|| name.clone()));
        }
        found
    }

    /// The indices of a reduction's clause that are its own.
    fn own_indices(&self, equation: &Equation, clause: &[Tokens]) -> Tokens {
        let outer = self.indices(&equation.clause.concat());
        self.indices(&clause.concat()).into_iter().filter(|index| !outer.contains(index)).collect()
    }

    /// Gives one index of each equation a new meaning.
    fn reindex(&mut self, generator: &mut Generator, any: bool, new: fn(&str, i64) -> String) {
        for at in 0..self.equations.len() {
            let own = &self.equations[at];
            let indices =
                self.indices(&if any { tokens(&own.written()) } else { own.clause.concat() });
            if !indices.is_empty() {
                let index = &indices[generator.pick(&Vec::from_iter(0..indices.len()))];
                let names = [(index.clone(), new(index, generator.pick(&[1, 2, 7])))];
                self.equations[at].edit(|part| replaced(part, &names));
            }
        }
    }

    fn shift(&mut self, generator: &mut Generator) {
        self.reindex(generator, !self.written().contains("argm"), |index, by| {
            format!("({index} + {by})")
        });
    }

    fn reverse(&mut self, generator: &mut Generator) {
        let any = self.is_exact && !self.written().contains("argm");
        self.reindex(generator, any, |index, from| format!("({from} - {index})"));
    }

    /// Hands the names of each equation's indices round, and turns its clause round.
    fn swap(&mut self, _: &mut Generator) {
        for at in 0..self.equations.len() {
            let old = self.indices(&tokens(&self.equations[at].written()));
            let names =
                Vec::from_iter(old.iter().cloned().zip(old.iter().cycle().skip(1).cloned()));
            self.equations[at].edit(|part| replaced(part, &names));
            self.equations[at].clause.reverse();
        }
    }

    /// Changes the subscripts of one variable that is neither input nor output.
    fn resubscript(&mut self, generator: &mut Generator, change: fn(&mut Vec<Tokens>)) {
        let targets =
            self.equations.iter().filter(|one| one.target.len() > 1).map(|one| &one.target[0]);
        let names = Vec::from_iter(targets.filter(|name| !self.is_declared(name)).cloned());
        let Some(name) = chosen(&names, generator).cloned() else { return };
        let edit = |part: &[String]| {
            let mut part = part.to_vec();
            for at in (0..part.len()).rev() {
                if part[at] == name {
                    let end = closing(&part, at + 1);
                    let mut subscripts = parts(&part[at + 2..end], ",");
                    change(&mut subscripts);
                    part.splice(at + 2..end, tokens(&listed(&subscripts, ", ")));
                }
            }
            part
        };
        self.equations.iter_mut().for_each(|equation| equation.edit(edit));
    }

    fn transpose(&mut self, generator: &mut Generator) {
        self.resubscript(generator, |subscripts| subscripts.reverse());
    }

    fn mirror(&mut self, generator: &mut Generator) {
        self.resubscript(generator, |subscripts| {
            subscripts[0] = tokens(&format!("99 - ({})", subscripts[0].join(" ")))
        });
    }

    /// Writes something else for one reduction of those that `new` accepts. It may add an equation.
    fn respell(
        &mut self,
        generator: &mut Generator,
        new: impl Fn(&Self, &Equation, &Reduction) -> Option<(String, Option<String>)>,
    ) {
        let mut all = Vec::new();
        for (at, equation) in self.equations.iter().enumerate() {
            for one in equation.reductions() {
                all.extend(new(self, equation, &one).map(|new| (at, one.0..=one.1, new)));
            }
        }
        if let Some((at, place, (text, added))) = chosen(&all, generator).cloned() {
            self.equations[at].value.splice(place, tokens(&text));
            self.equations.extend(added.map(|added| Equation::parse(&added)));
        }
    }

    /// Gives a name to a reduction, or to its term.
    fn name(&mut self, generator: &mut Generator) {
        let is_whole = generator.pick(&[true, false]);
        self.respell(generator, |wording, equation, Reduction(start, end, term, own)| {
            let clause = [&equation.clause[..], if is_whole { &[] } else { own }].concat();
            let name = format!(
                "named{}[{}]",
                wording.equations.len(),
                wording.indices(&clause.concat()).join(", ")
            );
            let (text, value) = match is_whole {
                true => (name.clone(), equation.value[*start..=*end].join(" ")),
                false => (
                    format!("{}({name} for {})", equation.value[*start], listed(own, ", ")),
                    term.join(" "),
                ),
            };
            (!clause.is_empty())
                .then(|| (text, Some(format!("{name} = {value} for {}", listed(&clause, ", ")))))
        });
    }

    /// Writes out a variable that has one plain equation, with no reduction, and one read.
    fn inline(&mut self, generator: &mut Generator) {
        let all = tokens(&self.written());
        let is_temporary = |at: &usize| {
            let Equation { target, value, .. } = &self.equations[*at];
            all.iter().filter(|token| **token == target[0]).count() == 2
                && !self.is_declared(&target[0])
                && target.len() == 2 * self.indices(target).len() + 2
                && !value.contains(&"for".into())
                && !value.contains(&target[0])
        };
        let Some(&at) =
            chosen(&Vec::from_iter((0..self.equations.len()).filter(is_temporary)), generator)
        else {
            return;
        };
        let indices = self.indices(&self.equations[at].target);
        let Equation { target, value, .. } = self.equations.remove(at);
        for reader in &mut self.equations {
            if let Some(start) = reader.value.iter().position(|token| *token == target[0]) {
                let end = closing(&reader.value, start + 1);
                let subscripts = parts(&reader.value[start + 2..end], ",")
                    .into_iter()
                    .map(|one| format!("({})", one.join(" ")));
                let value =
                    replaced(&value, &Vec::from_iter(indices.iter().cloned().zip(subscripts)));
                reader.value.splice(start..=end, tokens(&format!("({})", value.join(" "))));
            }
        }
    }

    /// Makes two sums of one.
    fn split(&mut self, generator: &mut Generator) {
        self.respell(generator, |wording, equation, Reduction(start, _, term, own)| {
            let index = wording.own_indices(equation, own).into_iter().next()?;
            let half = |side: &str| {
                format!("sum({} for {}, {index} {side} 2)", term.join(" "), listed(own, ", "))
            };
            (wording.is_exact && equation.value[*start] == "sum")
                .then(|| (format!("({} + {})", half("<"), half(">=")), None))
        });
    }

    /// Makes a sum of sums of one over several indices.
    fn nest(&mut self, generator: &mut Generator) {
        self.respell(generator, |wording, equation, Reduction(start, _, term, own)| {
            let last = wording.own_indices(equation, own).pop()?;
            let (inner, outer): (Vec<_>, Vec<_>) =
                own.iter().cloned().partition(|part| part.contains(&last));
            let text = format!(
                "sum(sum({} for {}) for {})",
                term.join(" "),
                listed(&inner, ", "),
                listed(&outer, ", ")
            );
            (wording.is_exact
                && equation.value[*start] == "sum"
                && !wording.own_indices(equation, &outer).is_empty())
            .then_some((text, None))
        });
    }

    /// Gives the branches of each `if` on indices an equation each.
    fn cases(&mut self, _: &mut Generator) {
        for at in 0..self.equations.len() {
            let own = self.equations[at].clone();
            let (tests, branches) = (parts(&own.value, "then"), parts(&own.value, "else"));
            if own.value[0] != "if"
                || tests[0].contains(&"[".into())
                || parts(&branches[0], "if").len() > 2
            {
                continue;
            }
            let case = |value: &[String], test: String| Equation {
                value: value.to_vec(),
                clause: [&own.clause[..], &[tokens(&test)]].concat(),
                ..own.clone()
            };
            let test = tests[0][1..].join(" ");
            self.equations[at] = case(&branches[0][tests[0].len() + 1..], format!("({test})"));
            self.equations.push(case(&own.value[branches[0].len() + 1..], format!("not ({test})")));
        }
    }

    /// Makes one equation with an `if` of two that have the same left side.
    fn choice(&mut self, _: &mut Generator) {
        let all = &self.equations;
        let mut pairs = (0..all.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let Some((a, b)) = pairs.find(|(a, b)| all[*a].target == all[*b].target) else { return };
        let [first, second] = [a, b].map(|at| format!("({})", listed(&all[at].clause, ") and (")));
        let [target, yes, no] =
            [&all[a].target, &all[a].value, &all[b].value].map(|part| part.join(" "));
        self.equations[a] = Equation::parse(&format!(
            "{target} = if {first} then ({yes}) else {no} for ({first}) or ({second})"
        ));
        self.equations.remove(b);
    }
}

fn chosen<'a, T>(all: &'a [T], generator: &mut Generator) -> Option<&'a T> {
    all.get(generator.pick(&Vec::from_iter(0..all.len().max(1))))
}
