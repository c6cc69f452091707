//! A number domain as a vector of bits.

use systole_simulator::{Calculator, Domain, IBig, Limits, Number, ProgramError, Setting};

use super::refusal;

pub(super) struct Word {
    pub(super) domain: Domain,
    pub(super) width: usize,
    /// `None` for two's complement.
    pub(super) modulus: Option<u64>,
    calculator: Calculator,
}

impl Word {
    pub(super) fn of(domain: &Domain) -> Result<Self, ProgramError> {
        let (width, modulus) = match domain {
            _ if let Some(bits) = domain.word_bits() => (bits as usize, None),
            Domain::Mod(modulus) => {
                let modulus = u64::try_from(modulus).map_err(|_| {
                    refusal(format!("Verilog export does not support the domain `{domain}`"))
                        .hint("a register is one word, so the modulus must be below 2^64")
                })?;
                (bits_for(modulus.saturating_sub(1)), Some(modulus))
            }
            _ => {
                let message = format!("Verilog export does not support the domain `{domain}`");
                return Err(refusal(message).hint(format!(
                    "choose i8, i16, i32, i64 or mod:M with {}",
                    Setting::new("domain")
                )));
            }
        };
        let calculator = Calculator::new(domain, &Limits::default());
        Ok(Self { domain: domain.clone(), width, modulus, calculator })
    }

    /// The type of a register, as in `signed [31:0]`.
    pub(super) fn vector(&self) -> String {
        let sign = if self.modulus.is_some() { "" } else { "signed " };
        format!("{sign}[{}:0]", self.width - 1)
    }

    /// The bits of a number. The simulator has checked that the domain can hold it.
    pub(super) fn bits(&self, number: &Number) -> u64 {
        let value = self.calculator.convert(number).and_then(|value| value.to_integer());
        let mask = IBig::from(u64::MAX >> (64 - self.width));
        u64::try_from(value.unwrap_or_default() & mask).unwrap_or_default()
    }

    /// A number as a literal of the type of a register.
    pub(super) fn literal(&self, number: &Number) -> String {
        let (width, bits) = (self.width, self.bits(number));
        match self.modulus {
            Some(_) => format!("{width}'d{bits}"),
            None if bits >> (width - 1) == 0 => format!("{width}'sd{bits}"),
            None => format!("{width}'sh{bits:x}"),
        }
    }
}

/// The width of a vector that holds every number up to `largest`.
pub(super) fn bits_for(largest: u64) -> usize {
    largest.max(1).ilog2() as usize + 1
}
