//! The shortcut that all exact domains share: integers whose result fits 128 bits.

use super::Binary;

/// The exact result, or `None` if it is long, a fraction, a fault or rare. The domain's own
/// operator decides then.
#[inline(always)]
pub(crate) fn short_binary(op: Binary, a: i128, b: i128) -> Option<i128> {
    use Binary::*;
    match op {
        Add => a.checked_add(b),
        Sub => a.checked_sub(b),
        Mul => Some(i128::from(i64::try_from(a).ok()?) * i128::from(i64::try_from(b).ok()?)),
        Div => short_div_floor(a, b).and_then(|(quotient, rest)| (rest == 0).then_some(quotient)),
        FloorDiv => Some(short_div_floor(a, b)?.0),
        Rem => Some(short_div_floor(a, b)?.1),
        Eq => Some((a == b).into()),
        Ne => Some((a != b).into()),
        Lt => Some((a < b).into()),
        Le => Some((a <= b).into()),
        Gt => Some((a > b).into()),
        Ge => Some((a >= b).into()),
        And => Some((a != 0 && b != 0).into()),
        Or => Some((a != 0 || b != 0).into()),
        Min => Some(a.min(b)),
        Max => Some(a.max(b)),
        BitAnd => Some(a & b),
        BitOr => Some(a | b),
        BitXor => Some(a ^ b),
        Shl | Shr | Pow | InvMod => None,
    }
}

/// The floored quotient and its remainder, for a positive divisor.
#[inline(always)]
fn short_div_floor(a: i128, b: i128) -> Option<(i128, i128)> {
    match (u64::try_from(a), u64::try_from(b)) {
        _ if b <= 0 => None,
        _ if b & (b - 1) == 0 => Some((a >> b.trailing_zeros(), a & (b - 1))),
        (Ok(a), Ok(b)) => Some(((a / b).into(), (a % b).into())),
        _ => Some((a.div_euclid(b), a.rem_euclid(b))),
    }
}
