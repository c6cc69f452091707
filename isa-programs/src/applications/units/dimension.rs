//! Reads the dimension of a quantity from base dimensions or from units.

use std::fmt;
use std::str::FromStr;

use systole_simulator::RBig;

use crate::TaskError;
use crate::applications::cursor::Cursor;

/// Mass, length, time, current, temperature, amount of substance and luminous intensity.
const SYMBOLS: [&str; Dimension::BASES] = ["M", "L", "T", "I", "Θ", "N", "J"];

/// The names of each unit, and its exponents in the order of [`SYMBOLS`].
const UNITS: &[(&str, [i8; Dimension::BASES])] = &[
    ("g gram t tonne lb Da", [1, 0, 0, 0, 0, 0, 0]),
    ("m metre meter in ft mi Å", [0, 1, 0, 0, 0, 0, 0]),
    ("s sec second min h hr hour day yr", [0, 0, 1, 0, 0, 0, 0]),
    ("A ampere", [0, 0, 0, 1, 0, 0, 0]),
    ("K kelvin °C degC °F degF Theta theta θ", [0, 0, 0, 0, 1, 0, 0]),
    ("mol mole", [0, 0, 0, 0, 0, 1, 0]),
    ("cd candela lm lumen", [0, 0, 0, 0, 0, 0, 1]),
    ("rad radian sr deg °", [0, 0, 0, 0, 0, 0, 0]),
    ("Hz hertz Bq rpm", [0, 0, -1, 0, 0, 0, 0]),
    ("N newton dyn lbf", [1, 1, -2, 0, 0, 0, 0]),
    ("Pa pascal bar atm psi Torr mmHg", [1, -1, -2, 0, 0, 0, 0]),
    ("J joule eV cal erg Wh", [1, 2, -2, 0, 0, 0, 0]),
    ("W watt hp", [1, 2, -3, 0, 0, 0, 0]),
    ("C coulomb", [0, 0, 1, 1, 0, 0, 0]),
    ("V volt", [1, 2, -3, -1, 0, 0, 0]),
    ("F farad", [-1, -2, 4, 2, 0, 0, 0]),
    ("Ω \u{2126} ohm Ohm", [1, 2, -3, -2, 0, 0, 0]),
    ("S siemens", [-1, -2, 3, 2, 0, 0, 0]),
    ("Wb weber", [1, 2, -2, -1, 0, 0, 0]),
    ("T tesla", [1, 0, -2, -1, 0, 0, 0]),
    ("H henry", [1, 2, -2, -2, 0, 0, 0]),
    ("lx lux", [0, -2, 0, 0, 0, 0, 1]),
    ("Gy gray Sv sievert", [0, 2, -2, 0, 0, 0, 0]),
    ("kat katal", [0, 0, -1, 0, 0, 1, 0]),
    ("L l litre liter", [0, 3, 0, 0, 0, 0, 0]),
    ("P poise", [1, -1, -1, 0, 0, 0, 0]),
    ("St stokes", [0, 2, -1, 0, 0, 0, 0]),
];

/// A prefix changes the size of a unit, and not its dimension.
const PREFIXES: &str = "T G M k h da d c m µ μ u n p f kilo centi milli micro";

/// Beside base dimensions, these letters mean temperature, current, amount and luminous intensity.
const SHARED_LETTERS: [&str; 7] = ["K", "Theta", "theta", "θ", "A", "N", "J"];

/// A product of powers of the seven base dimensions.
///
/// It is parsed from base dimensions, as in `M L^-3`, or from units, as in `kg/m^3` or `Pa s`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dimension(pub(super) [RBig; Self::BASES]);

impl Dimension {
    pub(super) const BASES: usize = 7;

    fn multiply(&mut self, other: &Self, power: &RBig) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, exponent)| *own += exponent * power);
    }

    fn of_base(symbol: &str) -> Option<Self> {
        let at = SYMBOLS.iter().position(|&known| known == symbol)?;
        Some(Self(std::array::from_fn(|base| u8::from(base == at).into())))
    }

    fn of_unit(name: &str) -> Option<Self> {
        let unprefixed = PREFIXES.split(' ').filter_map(|prefix| name.strip_prefix(prefix));
        let (_, exponents) = std::iter::once(name).chain(unprefixed).find_map(|name| {
            UNITS.iter().find(|(names, _)| names.split(' ').any(|known| known == name))
        })?;
        Some(Self(exponents.map(RBig::from)))
    }
}

/// Writes the base dimensions, as in `M L^-3`, or `1` if there are none.
impl fmt::Display for Dimension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let factors: Vec<String> = (SYMBOLS.iter().zip(&self.0))
            .filter(|(_, exponent)| !exponent.is_zero())
            .map(|(symbol, exponent)| match exponent {
                _ if exponent.is_one() => symbol.to_string(),
                _ if exponent.denominator().is_one() => format!("{symbol}^{exponent}"),
                _ => format!("{symbol}^({exponent})"),
            })
            .collect();
        f.pad(&if factors.is_empty() { "1".to_owned() } else { factors.join(" ") })
    }
}

impl FromStr for Dimension {
    type Err = TaskError;

    fn from_str(text: &str) -> Result<Self, TaskError> {
        if text.trim() == "-" {
            return Ok(Self::default());
        }
        Notation { in_bases: is_in_bases(text) }.read(text)
    }
}

/// Each letter that is both a base dimension and a unit, with the dimension's name and SI unit,
/// and the unit's name.
const TWO_READINGS: [(&str, [&str; 2], &str); 4] = [
    ("L", ["length", "m"], "litre"),
    ("T", ["time", "s"], "tesla"),
    ("N", ["amount of substance", "mol"], "newton"),
    ("J", ["luminous intensity", "cd"], "joule"),
];

/// Remarks on the lone letters, such as `T`, that are read as a base dimension among quantities in
/// units, or as a unit among quantities in base dimensions. Each quantity is a name and its text.
pub fn doubtful_letters(quantities: &[(&str, &str)]) -> Vec<String> {
    let reading = |text: &str, in_bases| Notation { in_bases }.read(text).ok();
    let texts = || quantities.iter().map(|&(_, text)| text);
    // `K`, `A` and `1` mean the same either way, and so tell nothing.
    let has_units = texts().any(|it| !is_in_bases(it) && reading(it, true) != reading(it, false));
    let has_bases = texts().any(|it| is_in_bases(it) && reading(it, false).is_none());
    let note = |&(name, text): &(&str, &str)| {
        let letter = text.trim_matches(|c| !is_letter(c));
        let (_, [dimension, si], unit) = TWO_READINGS.into_iter().find(|it| it.0 == letter)?;
        let readings = match is_in_bases(text) {
            true if has_units => {
                format!("the dimension {dimension}; for the unit {unit} write `{unit}`")
            }
            false if has_bases => {
                format!("the unit {unit}; for the dimension {dimension} write `{si}`")
            }
            _ => return None,
        };
        Some(format!("in `{name}={text}`, `{letter}` is read as {readings}"))
    };
    quantities.iter().filter_map(note).collect()
}

fn is_in_bases(text: &str) -> bool {
    text.split(|c| !is_letter(c)).any(spells_bases)
}

fn is_letter(c: char) -> bool {
    c.is_alphabetic() || c == '°'
}

/// Whether a word is one or more letters that are base dimensions before anything else.
fn spells_bases(word: &str) -> bool {
    !word.is_empty() && word.chars().all(|c| "MLTIΘ".contains(c))
}

/// One text is in base dimensions or in units throughout, since `L`, `T`, `N` and `J` are both.
#[derive(Clone, Copy)]
struct Notation {
    in_bases: bool,
}

impl Notation {
    fn read(self, text: &str) -> Result<Dimension, TaskError> {
        let mut cursor = Cursor::new(text);
        let dimension = self.quotient(&mut cursor)?;
        match cursor.peek() {
            Some(_) => Err(cursor.expected("a unit, `*` or `/`")),
            None => Ok(dimension),
        }
    }

    /// Products joined by `*` and `/`, from left to right.
    fn quotient(self, cursor: &mut Cursor<'_>) -> Result<Dimension, TaskError> {
        let mut dimension = self.product(cursor)?;
        while let Some(operator) = cursor.take_one(|c| "*×/".contains(c)) {
            let power = if operator == '/' { RBig::NEG_ONE } else { RBig::ONE };
            dimension.multiply(&self.product(cursor)?, &power);
        }
        Ok(dimension)
    }

    /// Factors side by side, which bind more tightly than `/`: `W/m K` is `W/(m K)`.
    fn product(self, cursor: &mut Cursor<'_>) -> Result<Dimension, TaskError> {
        let mut dimension = Dimension::default();
        loop {
            let factor = self.factor(cursor.skip_blanks())?;
            dimension.multiply(&factor, &exponent(cursor)?);
            let dotted = cursor.skip_blanks().eat(&["·", "⋅", "."]);
            if !dotted && !cursor.sees(|c| is_letter(c) || "([".contains(c)) {
                return Ok(dimension);
            }
        }
    }

    fn factor(self, cursor: &mut Cursor<'_>) -> Result<Dimension, TaskError> {
        if let Some(inside) = cursor.bracketed(|inside| self.quotient(inside))? {
            return Ok(inside);
        }
        if cursor.attempt(|one| one.decimal().filter(RBig::is_one)).is_some() {
            return Ok(Dimension::default());
        }
        let start = *cursor;
        let mut word = cursor.take_while(is_letter);
        if word.is_empty() {
            return Err(cursor.expected("a unit or a base dimension"));
        }
        // In `MLT^-2` each letter is a factor of its own.
        if self.in_bases
            && !SHARED_LETTERS.contains(&word)
            && word.chars().all(|c| "MLTIΘθKANJ".contains(c))
        {
            *cursor = start;
            cursor.take_one(is_letter);
            word = cursor.since(start);
        }
        self.meaning(word).map_err(|message| start.error(message))
    }

    fn meaning(self, word: &str) -> Result<Dimension, String> {
        let base = Dimension::of_base(word).filter(|_| self.in_bases);
        match (base, Dimension::of_unit(word)) {
            (Some(base), _) => Ok(base),
            (None, Some(unit)) if !self.in_bases || SHARED_LETTERS.contains(&word) => Ok(unit),
            (None, Some(_)) => Err(format!(
                "the unit `{word}` is mixed with base dimensions (for the units L and T write `litre` and `tesla`)"
            )),
            (None, None) => Err(format!(
                "`{word}` is no unit or base dimension (separate the factors of a product, as in `N m`)"
            )),
        }
    }
}

/// The power after a factor: `^-2`, `**2`, `^(1/2)`, `⁻¹`, `2`, `-1`, or 1 if none is written.
fn exponent(cursor: &mut Cursor<'_>) -> Result<RBig, TaskError> {
    let start = *cursor;
    let power = if let Some(raised) = cursor.superscript() {
        let mut line = Cursor::new(&raised);
        signed(&mut line, Cursor::decimal).filter(|_| line.peek().is_none())
    } else if cursor.attempt(|mark| mark.skip_blanks().eat(&["^", "**"]).then_some(())).is_some() {
        match cursor.skip_blanks().take_one(|c| "({".contains(c)) {
            Some(open) => signed(cursor, Cursor::fraction)
                .filter(|_| cursor.eat(&[if open == '(' { ")" } else { "}" }])),
            None => signed(cursor, Cursor::decimal),
        }
    } else {
        Some(cursor.attempt(|bare| signed(bare, Cursor::decimal)).unwrap_or(RBig::ONE))
    };
    power.ok_or_else(|| start.error("expected an exponent such as `^2`, `^-1` or `^(1/2)`".into()))
}

fn signed<'a>(cursor: &mut Cursor<'a>, size: fn(&mut Cursor<'a>) -> Option<RBig>) -> Option<RBig> {
    Some(cursor.sign().unwrap_or(RBig::ONE) * size(cursor)?)
}
