//! Chemical equations: their two sides, and what they must conserve.

use std::collections::BTreeMap;
use std::str::FromStr;

use dashu_base::UnsignedAbs;
use systole_simulator::{IBig, RBig};

use super::species::{ARROWS, Conserved, Species, species};
use crate::TaskError;
use crate::applications::cursor::Cursor;

/// On one side of an equation.
const MOST_SPECIES: usize = 200;

/// A chemical equation, such as `Fe^3+ + e- -> Fe^2+`. Parsing drops any coefficients.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Equation {
    reactants: Vec<Species>,
    products: Vec<Species>,
}

impl Equation {
    /// The species as they were written, from left to right.
    pub fn species(&self) -> impl Iterator<Item = &str> {
        self.reactants.iter().chain(&self.products).map(|species| species.written.as_str())
    }

    /// A remark on each ion such as `VO2+`, whose digit was taken to count atoms but could have
    /// been its charge. After hydrogen, as in `NH4+`, there is no doubt.
    pub fn notes(&self) -> Vec<String> {
        let note = |ion: &str| {
            let (formula, _) =
                ion.split_once('+').filter(|(formula, _)| !formula.contains(['^', '{']))?;
            let stem = formula.strip_suffix(['2', '3', '4'])?;
            let last = &formula[stem.len()..];
            (stem.ends_with(|c: char| c == ')' || c.is_ascii_alphabetic()) && !stem.ends_with('H')).then(|| {
                format!("`{formula}+` is read as `{formula}^+`; for a charge of {last} write `{stem}^{last}+`")
            })
        };
        self.species().filter_map(note).collect()
    }

    /// The equation with a coefficient for each species. One with a zero is left out, and one
    /// with a negative coefficient changes sides.
    pub fn written_with(&self, coefficients: &[IBig]) -> String {
        let mut sides = [Vec::new(), Vec::new()];
        for (at, (name, coefficient)) in self.species().zip(coefficients).enumerate() {
            let on_the_right = (at >= self.reactants.len()) != (*coefficient < IBig::ZERO);
            let (side, amount) =
                (&mut sides[usize::from(on_the_right)], coefficient.unsigned_abs());
            if !amount.is_zero() {
                side.push(if amount.is_one() {
                    name.to_owned()
                } else {
                    format!("{amount} {name}")
                });
            }
        }
        sides.map(|side| side.join(" + ")).join(" -> ")
    }

    /// For each conserved thing, how much of it each species holds; products count negatively.
    pub(super) fn conservation(&self) -> Vec<(Conserved, Vec<RBig>)> {
        let zeros = vec![RBig::ZERO; self.species().count()];
        let mut rows = BTreeMap::new();
        for (at, species) in self.reactants.iter().chain(&self.products).enumerate() {
            for (conserved, amount) in &species.contents {
                rows.entry(conserved.clone()).or_insert_with(|| zeros.clone())[at] =
                    if at < self.reactants.len() { amount.clone() } else { -amount };
            }
        }
        rows.into_iter().collect()
    }
}

impl FromStr for Equation {
    type Err = TaskError;

    fn from_str(text: &str) -> Result<Self, TaskError> {
        let mut cursor = Cursor::new(text);
        let mut reactants = side(&mut cursor)?;
        let arrow = cursor;
        if !cursor.eat(ARROWS) {
            return Err(cursor.expected("`+` or an arrow such as `->`"));
        }
        let products = side(&mut cursor)?;
        if { cursor }.eat(ARROWS) {
            return Err(cursor.error("an equation has only one arrow".to_owned()));
        } else if cursor.peek().is_some() {
            return Err(cursor.expected("`+` or the end"));
        }
        // In `O2-->` the first dash is part of the arrow, unless the equation has other ions.
        let charged = |species: &&Species| species.contents.contains_key(&Conserved::Charge);
        if arrow.since(Cursor::new(text)).ends_with('-')
            && reactants.iter().chain(&products).filter(charged).count() == 1
            && let Some(last) = reactants.last_mut().filter(|last| last.contents.len() > 1)
            && !last.written.contains('^')
        {
            last.contents.remove(&Conserved::Charge);
            last.doubt = None;
            last.written.truncate(last.written.trim_end_matches('-').len());
        }
        match reactants.iter().chain(&products).find_map(|ion| ion.doubt.clone()) {
            Some(doubt) => Err(TaskError::input(doubt)),
            None => Ok(Self { reactants, products }),
        }
    }
}

fn side(cursor: &mut Cursor<'_>) -> Result<Vec<Species>, TaskError> {
    let mut all = vec![species(cursor)?];
    while cursor.skip_blanks().eat(&["+"]) {
        if all.len() == MOST_SPECIES {
            return Err(
                cursor.error(format!("this side is past the limit of {MOST_SPECIES} species"))
            );
        }
        all.push(species(cursor)?);
    }
    Ok(all)
}
