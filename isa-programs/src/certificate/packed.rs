//! Products of integer matrices by Kronecker's substitution: a whole row becomes one long integer,
//! so that it is multiplied and added in one go.

use dashu_base::UnsignedAbs;
use rayon::prelude::*;
use systole_simulator::{IBig, UBig};

/// The entries of `left` times `right`, which has `cols` columns. Every one of them, and of `right`,
/// must have a magnitude below `2^bits`.
pub(super) fn product(left: &[&IBig], right: &[&IBig], cols: usize, bits: usize) -> Vec<IBig> {
    let slot = bits / 8 + 1;
    let rows: Vec<IBig> = right.chunks(cols).map(|row| packed(row, slot)).collect();
    // Half of a slot's range in each keeps negative entries from borrowing.
    let half = IBig::ONE << (8 * slot - 1);
    let bias = packed(&vec![&half; cols], slot);
    let row_of_product = |factors: &[&IBig]| {
        let terms = factors.iter().zip(&rows).filter(|(factor, _)| !factor.is_zero());
        let sum = terms.fold(bias.clone(), |sum, (&factor, row)| sum + factor * row);
        let mut bytes = sum.unsigned_abs().to_le_bytes().into_vec();
        bytes.resize(cols * slot, 0);
        Vec::from_iter(bytes.chunks(slot).map(|entry| UBig::from_le_bytes(entry) - &half))
    };
    left.par_chunks(rows.len()).flat_map_iter(row_of_product).collect()
}

/// The entries as the digits of one integer, with `slot` bytes for each.
fn packed(entries: &[&IBig], slot: usize) -> IBig {
    let mut by_sign = [(); 2].map(|()| vec![0; entries.len() * slot]);
    for (at, &entry) in entries.iter().enumerate() {
        let bytes = entry.unsigned_abs().to_le_bytes();
        by_sign[usize::from(*entry < IBig::ZERO)][at * slot..][..bytes.len()]
            .copy_from_slice(&bytes);
    }
    let [positive, negative] = by_sign.map(|bytes| IBig::from(UBig::from_le_bytes(&bytes)));
    positive - negative
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_of_either_sign_may_fill_their_slots() {
        let (left, right) =
            ([1, 0, -1, 1].map(IBig::from), [127, -127, 0, 0, 0, -127].map(IBig::from));
        let found = product(&left.each_ref(), &right.each_ref(), 3, 7);
        assert_eq!(found, [127, -127, 0, -127, 127, -127].map(IBig::from));
    }
}
