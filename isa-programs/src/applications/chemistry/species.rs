//! Reads one species of a chemical equation: its formula, its state and its charge.

use std::collections::BTreeMap;
use std::fmt;

use systole_simulator::RBig;

use crate::TaskError;
use crate::applications::cursor::{Cursor, is_digit, number};

/// An arrow that begins another comes after it.
pub(super) const ARROWS: &[&str] = &[
    "<-->", "<->", "<=>", "-->", "->", "==>", "=>", "==", "=", "→", "⟶", "⇒", "⟹", "↔", "⟷", "⇌",
    "⇋", "⇄", "⇆", "⇔", "➔", "➝", "➞", "⭢",
];

/// What joins the parts of a hydrate or another adduct, beside the full stop.
const DOTS: &[&str] = &["*", "·", "•", "⋅", "∙", "・"];

/// Atoms with the size of their usual negative charge. In `I3-` the digit can only count atoms.
const SIMPLE_ANIONS: &[&str] = &["O2", "S2", "Se2", "Te2", "N3", "P3", "As3", "Sb3", "C4", "Si4"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Species {
    pub(super) written: String,
    pub(super) contents: Contents,
    /// Why its charge cannot be trusted, if it keeps one.
    pub(super) doubt: Option<String>,
}

/// What a reaction neither makes nor destroys.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Conserved {
    Element(String),
    Charge,
}

type Contents = BTreeMap<Conserved, RBig>;

impl fmt::Display for Conserved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Element(symbol) => f.write_str(symbol),
            Self::Charge => f.write_str("the charge"),
        }
    }
}

pub(super) fn species(cursor: &mut Cursor<'_>) -> Result<Species, TaskError> {
    multiplier(cursor.skip_blanks());
    let start = *cursor.skip_blanks();
    if let Some(contents) = cursor.attempt(complex_ion) {
        return Ok(Species { written: cursor.since(start).to_owned(), contents, doubt: None });
    }
    let is_electron = cursor.attempt(|e| (e.take_while(char::is_alphabetic) == "e").then_some(()));
    let mut contents = if is_electron.is_some() { Contents::new() } else { adduct(cursor)? };
    let formula = cursor.since(start);
    state(cursor);
    let mark = *cursor;
    let mut charge = charge(cursor)?;
    let is_bare = cursor.since(mark).chars().count() == 1 && { mark }.sign().is_some();
    let doubt = (is_bare && mark.since(start) == formula)
        .then(|| ambiguity(formula, if cursor.since(mark) == "+" { '+' } else { '-' }))
        .flatten()
        .map(|message| start.error(message).to_string());
    if is_electron.is_some() {
        charge.get_or_insert(RBig::NEG_ONE);
    }
    state(cursor);
    contents.extend(charge.filter(|charge| !charge.is_zero()).map(|z| (Conserved::Charge, z)));
    Ok(Species { written: cursor.since(start).to_owned(), contents, doubt })
}

/// In `[Fe(CN)6]4-` the digits are the charge, as they are after any whole ion in square brackets.
fn complex_ion(cursor: &mut Cursor<'_>) -> Option<Contents> {
    cursor.peek().filter(|&open| open == '[')?;
    let mut contents = cursor.bracketed(adduct).ok()??;
    cursor.peek().filter(|digit| ('1'..='9').contains(digit))?;
    contents.insert(Conserved::Charge, charge_before(cursor, true, ends_species)?);
    state(cursor);
    Some(contents)
}

/// By the rule that reads `NH4+`, the last digit of `Fe3+`, `S2-` or `SO42-` would count atoms,
/// though its writer more likely meant the charge.
fn ambiguity(formula: &str, sign: char) -> Option<String> {
    let stem = formula.strip_suffix(|last| matches!(last, '2'..='9'))?;
    let last = &formula[stem.len()..];
    let group = stem.trim_end_matches(is_digit);
    let is_atom = element(&mut Cursor::new(stem)) == Some(stem);
    let is_doubtful = match (&stem[group.len()..], sign) {
        ("", '+') => is_atom && !["H", "N", "O"].contains(&stem),
        ("", _) => SIMPLE_ANIONS.contains(&formula),
        // Nobody writes a subscript of 1, nor a charge after a decimal one.
        ("1", _) => false,
        _ => !group.ends_with('.'),
    };
    is_doubtful.then(|| {
        format!(
            "`{formula}{sign}` is ambiguous: write `{stem}^{last}{sign}` for a charge of {last}, \
             or `{formula}^{sign}` for a charge of 1"
        )
    })
}

/// Formulas joined by dots, each but the first with an optional multiplier.
fn adduct(cursor: &mut Cursor<'_>) -> Result<Contents, TaskError> {
    let mut contents = formula(cursor)?;
    while cursor.attempt(dot).is_some() {
        let start = *cursor.skip_blanks();
        let times = multiplier(cursor).unwrap_or(RBig::ONE);
        if times.is_zero() {
            return Err(start.error("a multiplier cannot be zero".to_owned()));
        }
        add(&mut contents, formula(cursor.skip_blanks())?, &times);
    }
    Ok(contents)
}

fn dot(cursor: &mut Cursor<'_>) -> Option<()> {
    (cursor.skip_blanks().eat(DOTS) || cursor.eat(&["."])).then_some(())
}

fn multiplier(cursor: &mut Cursor<'_>) -> Option<RBig> {
    if cursor.eat(&["½"]) { number("0.5") } else { cursor.fraction() }
}

/// Elements and bracketed groups, each with an optional subscript.
fn formula(cursor: &mut Cursor<'_>) -> Result<Contents, TaskError> {
    let mut contents = Contents::new();
    while !state(&mut { *cursor }) {
        let group = match element(cursor) {
            Some(symbol) => Contents::from([(Conserved::Element(symbol.to_owned()), RBig::ONE)]),
            None => match cursor.bracketed(adduct)? {
                Some(group) => group,
                None => break,
            },
        };
        add(&mut contents, group, &subscript(cursor)?);
    }
    if contents.is_empty() {
        return Err(cursor.expected("an element, which starts with a capital letter"));
    }
    Ok(contents)
}

fn add(contents: &mut Contents, group: Contents, times: &RBig) {
    for (conserved, amount) in group {
        *contents.entry(conserved).or_default() += amount * times;
    }
}

/// Any capital with up to two small letters, so that `R`, `Ph` and `D` may stand as elements.
fn element<'a>(cursor: &mut Cursor<'a>) -> Option<&'a str> {
    let start = *cursor;
    cursor.take_one(|c| c.is_ascii_uppercase())?;
    for _ in 0..2 {
        cursor.take_one(|c| c.is_ascii_lowercase());
    }
    Some(cursor.since(start))
}

fn subscript(cursor: &mut Cursor<'_>) -> Result<RBig, TaskError> {
    let start = *cursor;
    let Some(whole) = cursor.digits() else { return Ok(RBig::ONE) };
    let padded = whole.starts_with(['0', '₀']);
    // `O₄.5` changes script at the dot, so it is no decimal.
    let fraction = { *cursor }.attempt(|point| point.eat(&["."]).then(|| point.digits())?);
    if fraction.is_some_and(|fraction| fraction.is_ascii() == whole.is_ascii())
        && (padded || !starts_water_of_hydration(*cursor))
    {
        *cursor = start;
        cursor.decimal();
    }
    match number(cursor.since(start)) {
        Some(count) if !padded || (RBig::ZERO < count && count < RBig::ONE) => Ok(count),
        _ if padded => {
            Err(start.error("a subscript starts with 0; is it the letter O?".to_owned()))
        }
        _ => Err(start.error("the subscript is too long".to_owned())),
    }
}

/// Whether a dot, a multiplier and a whole `H2O` come next.
fn starts_water_of_hydration(mut cursor: Cursor<'_>) -> bool {
    cursor.eat(&["."]);
    cursor.fraction();
    cursor.skip_blanks().eat(&["H2O", "H₂O", "D2O", "D₂O", "(H2O)", "(H₂O)"])
        && cursor.digits().is_none()
        && !cursor.sees(|c| c.is_ascii_alphabetic())
}

/// Steps over a mark such as `(aq)` or `↑`, and says whether there was one.
fn state(cursor: &mut Cursor<'_>) -> bool {
    let mark = |cursor: &mut Cursor<'_>| {
        let found = cursor.skip_blanks().eat(&["↑", "↓"])
            || cursor.eat(&["("])
                && !cursor.take_while(char::is_lowercase).is_empty()
                && cursor.eat(&[")", ".)"]);
        found.then_some(())
    };
    cursor.attempt(mark).is_some()
}

fn charge(cursor: &mut Cursor<'_>) -> Result<Option<RBig>, TaskError> {
    let start = *cursor;
    let marked = if let Some(raised) = cursor.superscript() {
        let mut line = Cursor::new(&raised);
        charge_before(&mut line, true, |rest| rest.peek().is_none())
    } else if cursor.eat(&["^{", "{", "^("]) {
        let close = if cursor.since(start) == "^(" { ")" } else { "}" };
        charge_before(cursor, true, |rest| rest.eat(&[close])).filter(|_| cursor.eat(&[close]))
    } else if cursor.eat(&["^"]) {
        charge_before(cursor, true, ends_species)
    } else {
        // A sign is a charge only if no species follows it: `Na+ + Cl-`, but `H2+O2`.
        return Ok(charge_before(cursor, false, ends_species));
    };
    marked.map(Some).ok_or_else(|| start.error("expected a charge such as `^3+` or `{2-}`".into()))
}

/// The longest of `3+`, `+3`, `+++` and `+` that `is_end` accepts what follows.
fn charge_before<'a>(
    cursor: &mut Cursor<'a>,
    digits_may_lead: bool,
    is_end: impl Fn(&mut Cursor<'a>) -> bool,
) -> Option<RBig> {
    let mut ahead = *cursor;
    let mut readings = Vec::new();
    if digits_may_lead && let Some(size) = ahead.digits() {
        readings.push((number(size)? * ahead.sign()?, ahead));
    } else {
        let sign = ahead.sign()?;
        let mut after_digits = ahead;
        let size = after_digits.digits().and_then(number);
        let mut sum = sign.clone();
        readings.push((sum.clone(), ahead));
        while ahead.sign().as_ref() == Some(&sign) {
            sum += &sign;
            readings.push((sum.clone(), ahead));
        }
        readings.extend(size.map(|size| (size * sign, after_digits)));
    }
    let charge;
    (charge, *cursor) = readings.into_iter().rfind(|(_, rest)| is_end(&mut { *rest }))?;
    Some(charge)
}

fn ends_species(cursor: &mut Cursor<'_>) -> bool {
    state(cursor);
    cursor.skip_blanks().peek().is_none() || cursor.eat(&["+"]) || cursor.eat(ARROWS)
}
