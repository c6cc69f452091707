//! The instruction word: an opcode in the low bits, and above it the constants that follow a
//! loop counter. Opcode 0 is the no-op.

use systole_simulator::UBig;
use systole_simulator::listing::Columns;
use systole_simulator::program::{Binary, Expr};

use super::survey::Survey;
use super::word::{Word, bits_for};

pub(super) struct Encoding {
    pub(super) width: usize,
    pub(super) opcode_width: usize,
    /// Enough for every exponent of the program, whether it varies or not.
    pub(super) exponent_width: usize,
    /// Whether the top bit of an exponent is a sign, above its magnitude.
    pub(super) has_exponent_sign: bool,
    /// The fields of each instruction. Those of different instructions overlap.
    fields: Vec<Vec<Field>>,
}

/// Where an immediate lies in the instruction word.
pub(super) struct Field {
    immediate: usize,
    /// An exponent is a plain count, not a value of the domain.
    is_exponent: bool,
    pub(super) low: usize,
    pub(super) width: usize,
}

impl Encoding {
    pub(super) fn new(survey: &Survey, word: &Word) -> Self {
        let opcode_width = bits_for(survey.instructions.len() as u64);
        let (least, greatest) = exponents(survey);
        let has_exponent_sign = least < 0;
        let exponent_width = bits_for(least.unsigned_abs().max(greatest.unsigned_abs()))
            + usize::from(has_exponent_sign);
        let mut encoding = Self {
            width: opcode_width,
            opcode_width,
            exponent_width,
            has_exponent_sign,
            fields: Vec::new(),
        };
        for instruction in &survey.instructions {
            let (mut fields, mut low) = (Vec::new(), opcode_width);
            for assignment in &instruction.assignments {
                for (part, is_exponent) in static_parts(&assignment.value) {
                    if let &Expr::Variable(immediate) = part {
                        let width = if is_exponent { exponent_width } else { word.width };
                        fields.push(Field { immediate, is_exponent, low, width });
                        low += width;
                    }
                }
            }
            encoding.width = encoding.width.max(low);
            encoding.fields.push(fields);
        }
        encoding
    }

    pub(super) fn exponent(&self, exponent: i64) -> UBig {
        UBig::from(exponent < 0) << (self.exponent_width - 1) | UBig::from(exponent.unsigned_abs())
    }

    pub(super) fn field(&self, instruction: usize, immediate: usize) -> Option<&Field> {
        self.fields[instruction].iter().find(|field| field.immediate == immediate)
    }

    /// The word that these columns are sent.
    pub(super) fn encode(&self, columns: &Columns, word: &Word) -> UBig {
        let opcode = UBig::from(columns.instruction + 1);
        self.fields[columns.instruction].iter().fold(opcode, |code, field| {
            let value = &columns.immediates[field.immediate];
            let bits = match value.to_i64() {
                Some(exponent) if field.is_exponent => self.exponent(exponent),
                _ => word.bits(value).into(),
            };
            code | (bits << field.low)
        })
    }
}

/// The constants and immediates of an expression, each with whether it is an exponent.
fn static_parts(expr: &Expr) -> Vec<(&Expr, bool)> {
    match expr {
        Expr::Constant(_) | Expr::Variable(_) => vec![(expr, false)],
        Expr::Binary(Binary::Pow, parts) => {
            [static_parts(&parts[0]), vec![(&parts[1], true)]].concat()
        }
        _ => expr.operands().iter().flat_map(static_parts).collect(),
    }
}

/// The least and the greatest exponent of the program, or 0.
fn exponents(survey: &Survey) -> (i64, i64) {
    let (mut least, mut greatest) = (0, 0);
    for (at, instruction) in survey.instructions.iter().enumerate() {
        for assignment in &instruction.assignments {
            for (part, _) in static_parts(&assignment.value).into_iter().filter(|part| part.1) {
                let (low, high) = match part {
                    Expr::Variable(immediate) => survey.extremes.get(&(at, *immediate)).copied(),
                    _ => part.integer(&[]).ok().map(|exponent| (exponent, exponent)),
                }
                .unwrap_or_default();
                (least, greatest) = (low.min(least), high.max(greatest));
            }
        }
    }
    (least, greatest)
}
