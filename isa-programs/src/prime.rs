//! Whether a word is a prime.

/// With these as witnesses, the test of Miller and Rabin makes no mistake below 2^64.
const WITNESSES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// Whether `number` is a prime. The answer is certain.
pub fn is_prime(number: u64) -> bool {
    if number < 2 || WITNESSES.iter().any(|&prime| number.is_multiple_of(prime)) {
        return WITNESSES.contains(&number);
    }
    let times = |a: u64, b: u64| (u128::from(a) * u128::from(b) % u128::from(number)) as u64;
    let twos = (number - 1).trailing_zeros();
    let odd = (number - 1) >> twos;
    WITNESSES.iter().all(|&witness| {
        let power = (0..=odd.ilog2()).rev().fold(1, |power, bit| {
            let square = times(power, power);
            if odd >> bit & 1 == 1 { times(square, witness) } else { square }
        });
        let squares = std::iter::successors(Some(power), |&it| Some(times(it, it)));
        power == 1 || squares.take(twos as usize).any(|it| it == number - 1)
    })
}

#[cfg(test)]
mod tests {
    use super::is_prime;

    #[test]
    fn it_agrees_with_trial_division() {
        for number in (0..5000).chain((1 << 31) - 200..1 << 31) {
            let has_factor = (2..=u64::isqrt(number)).any(|it| number.is_multiple_of(it));
            assert_eq!(is_prime(number), number > 1 && !has_factor, "{number}");
        }
    }

    #[test]
    fn it_is_right_on_long_words() {
        assert!(is_prime((1 << 61) - 1) && is_prime(u64::MAX - 58));
        // The first passes for a prime with every witness but the last.
        for composite in [149_491 * 747_451 * 34_233_211, 4_294_967_291 * 4_294_967_291, u64::MAX] {
            assert!(!is_prime(composite), "{composite}");
        }
    }
}
