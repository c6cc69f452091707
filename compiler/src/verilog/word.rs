//! A number domain as a vector of bits.

use systole_simulator::program::Register;
use systole_simulator::{
    Calculator, Domain, IBig, Limits, Number, Program, ProgramError, Setting, Type,
};

use super::refusal;
use crate::cell::word_for;

pub(super) struct Word {
    pub(super) domain: Domain,
    pub(super) width: usize,
    /// `None` for two's complement.
    pub(super) modulus: Option<u64>,
    calculator: Calculator,
    /// For each register of a program with types, its type if that is narrower than the word.
    narrow: Vec<Option<Type>>,
}

impl Word {
    /// The word in which the cells of a program compute.
    pub(super) fn for_program(program: &Program, domain: &Domain) -> Result<Self, ProgramError> {
        if !program.is_typed() {
            return Self::of(domain);
        }
        let mut word = Self::of(&word_for(program, domain).ok_or_else(|| {
            refusal("Verilog export supports integer types only").hint(format!(
                "give every array an integer type, or choose one for the others with {}",
                Setting::new("domain")
            ))
        })?)?;
        let types = (0..program.registers.len())
            .map(|at| program.type_of(Register(at)).or(domain.as_type()));
        word.narrow = types.map(|ty| ty.filter(|ty| (ty.bits() as usize) < word.width)).collect();
        Ok(word)
    }

    pub(super) fn width_of(&self, register: Register) -> usize {
        self.narrow(register).map_or(self.width, |ty| ty.bits() as usize)
    }

    pub(super) fn narrow(&self, register: Register) -> Option<Type> {
        self.narrow.get(register.0).copied().flatten()
    }

    /// The type of one register's signals.
    pub(super) fn vector_of(&self, register: Register) -> String {
        self.narrow(register).map_or_else(|| self.vector(), |ty| format!("[{}:0]", ty.bits() - 1))
    }

    /// The `bits` of a register as a word. `top` is the highest of them.
    pub(super) fn extended(&self, register: Register, bits: String, top: String) -> String {
        let Some(ty) = self.narrow(register) else { return bits };
        let fill =
            if ty.range().is_some_and(|range| *range.start() < 0) { top } else { "1'b0".into() };
        format!("$signed({{{{{}{{{fill}}}}}, {bits}}})", self.width - ty.bits() as usize)
    }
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
        Ok(Self { domain: domain.clone(), width, modulus, calculator, narrow: Vec::new() })
    }

    /// The type of a word, as in `signed [31:0]`.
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
