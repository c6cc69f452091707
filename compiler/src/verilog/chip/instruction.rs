//! The instruction word of the classic cell.

use systole_simulator::program::{Assignment, Binary, Expr, Register, Side, Unary};
use systole_simulator::{IBig, Number};

use crate::cell::Operator;
use crate::verilog::word::{Word, bits_for};

/// The operators by their codes from 1, each with its number of operands. 0 is the no-op.
const OPERATORS: [(Operator, usize); 35] = {
    use self::{Binary::*, Unary::*};
    const fn unary(op: Unary) -> (Operator, usize) {
        (Operator::Unary(op), 1)
    }
    const fn binary(op: Binary) -> (Operator, usize) {
        (Operator::Binary(op), 2)
    }
    #[rustfmt::skip]
    let table = [
        (Operator::Move, 1), (Operator::If, 3), (Operator::Select, 2), (Operator::Select, 3),
        unary(Neg), unary(Not), unary(Abs), unary(Conj), unary(Ctz), unary(Bitlen), unary(Sqrt),
        unary(Isqrt), binary(Add), binary(Sub), binary(Mul), binary(Div), binary(FloorDiv),
        binary(Rem), binary(Pow), binary(Eq), binary(Ne), binary(Lt), binary(Le), binary(Gt),
        binary(Ge), binary(And), binary(Or), binary(Min), binary(Max), binary(InvMod),
        binary(BitAnd), binary(BitOr), binary(BitXor), binary(Shl), binary(Shr),
    ];
    table
};

pub(super) const OPERATOR_BITS: usize = 6;
/// After the four sides, the code of an operand that is no register of the cell.
const CONSTANT: usize = 4;

pub(super) fn code_of(operator: Operator, operands: usize) -> Option<u8> {
    let operator = match operator {
        // The chip's values are integers.
        Operator::Unary(Unary::Round | Unary::Floor) => Operator::Move,
        other => other,
    };
    OPERATORS.iter().position(|known| *known == (operator, operands)).map(|at| at as u8 + 1)
}

pub(super) fn operator_of(code: u8) -> Option<(Operator, usize)> {
    OPERATORS.get(usize::from(code).checked_sub(1)?).copied()
}

/// The widths of the fields that vary from chip to chip.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) index: usize,
    pub(super) constant: usize,
}

impl Layout {
    pub(super) fn new(registers: usize, word: &Word) -> Self {
        Self {
            index: bits_for(registers.saturating_sub(1) as u64).max(3),
            constant: word.width.max(16),
        }
    }

    pub(super) fn width(self) -> usize {
        self.operand_at(3) + self.constant
    }

    /// Where an operand starts; after the third comes the constant.
    fn operand_at(self, place: usize) -> usize {
        OPERATOR_BITS + 1 + self.index + place * (self.index + 1)
    }

    /// The word for assignments of one value, in which `K` is register 0.
    pub(super) fn encode(self, assignments: &[Assignment], constant: u64) -> Option<u128> {
        let (operator, operands) = Operator::of(&assignments.first()?.value)?;
        let mut word = u128::from(code_of(operator, operands.len())?);
        for assignment in assignments {
            word |= match assignment.target.0 {
                0 => 1 << OPERATOR_BITS,
                other => (other as u128) << (OPERATOR_BITS + 1),
            };
        }
        for (place, operand) in operands.iter().enumerate() {
            let code = match *operand {
                Expr::Register(register, None) => register.0,
                Expr::Register(_, Some(side)) => 1 << self.index | side as usize,
                _ => 1 << self.index | CONSTANT,
            };
            word |= (code as u128) << self.operand_at(place);
        }
        Some(word | field(constant.into(), 0, self.constant) << self.operand_at(3))
    }

    /// The assignments of a word. `given` takes the place of its constant.
    pub(super) fn decode(
        self,
        word: u128,
        domain: &Word,
        given: Option<&Expr>,
    ) -> Option<Vec<Assignment>> {
        let code = field(word, 0, OPERATOR_BITS) as u8;
        if code == 0 {
            return Some(Vec::new());
        }
        let (operator, count) = operator_of(code)?;
        let bits = (word >> self.operand_at(3)) as u64;
        let constant = match (given, operator, domain.modulus) {
            (Some(value), ..) => value.clone(),
            (_, Operator::Binary(Binary::Pow), _) => signed(bits, self.constant).into(),
            (.., Some(_)) => Number::from(IBig::from(bits)).into(),
            (.., None) => signed(bits, domain.width).into(),
        };
        let operand = |place| {
            let code = field(word, self.operand_at(place), self.index + 1) as usize;
            match code.checked_sub(1 << self.index) {
                None => Some(Register(code).into()),
                Some(CONSTANT) => Some(constant.clone()),
                Some(side) => Some(Register(0).of(*Side::ALL.get(side)?)),
            }
        };
        let value = operator.applied(&(0..count).map(operand).collect::<Option<Vec<_>>>()?);
        let k = (field(word, OPERATOR_BITS, 1) == 1).then_some(0);
        let other = Some(field(word, OPERATOR_BITS + 1, self.index) as usize).filter(|at| *at != 0);
        let targets = k.into_iter().chain(other);
        Some(targets.map(|at| Assignment::new(Register(at), value.clone())).collect())
    }
}

pub(super) fn field(word: u128, low: usize, width: usize) -> u128 {
    word >> low & ((1 << width) - 1)
}

/// The low bits of a word as a two's complement number.
pub(super) fn signed(bits: u64, width: usize) -> i64 {
    (bits << (64 - width)) as i64 >> (64 - width)
}
