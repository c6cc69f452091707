//! Numbers, texts and names in the forms that IEEE 1364 allows: bit vectors, reals and ASCII.

use std::collections::HashSet;
use std::io::{self, Write};

use dashu_base::BitTest;
use vcd::{IdCode, VarType, Writer};

use super::TraceError;
use super::labels::Label;
use super::recorder::{Firing, Recording, Sink, Written};
use crate::engine::Visit;
use crate::program::Register;
use crate::{Domain, IBig, Number, Type, UBig};

pub(super) type Vcd<'a> = Writer<&'a mut dyn Write>;

/// A title is a vector of up to 64 characters, as a string is in Verilog.
pub(super) const TITLE_BITS: u32 = 8 * 64;

/// One of the variables that show a register.
#[derive(Clone)]
pub(super) struct Signal {
    /// It follows the register's name.
    suffix: String,
    is_imaginary: bool,
    form: Form,
}

/// The vectors have so many bits.
#[derive(Clone, Copy)]
enum Form {
    Real,
    Unsigned(usize),
    Numerator(usize),
    Denominator(usize),
}

impl Signal {
    /// Those of each register.
    pub(super) fn all(recording: &Recording<'_>) -> Result<Vec<Vec<Self>>, TraceError> {
        let (program, plain) = (recording.plan.program, Self::of_domain(recording)?);
        let of_type = |ty: Type| {
            let form = match ty.range() {
                None => Form::Real,
                Some(range) if *range.start() == 0 => Form::Unsigned(ty.bits() as usize),
                Some(_) => Form::Numerator(ty.bits() as usize),
            };
            vec![Self { suffix: String::new(), is_imaginary: false, form }]
        };
        let signals = |at| program.type_of(Register(at)).map_or_else(|| plain.clone(), of_type);
        Ok((0..program.registers.len()).map(signals).collect())
    }

    fn of_domain(recording: &Recording<'_>) -> Result<Vec<Self>, TraceError> {
        let domain = recording.setup.domain;
        let only = |form| Ok(vec![Self { suffix: String::new(), is_imaginary: false, form }]);
        match (domain, domain.word_bits()) {
            (_, Some(bits)) => return only(Form::Numerator(bits as usize)),
            (Domain::Mod(modulus), _) => {
                return only(Form::Unsigned((modulus - UBig::ONE).bit_len()));
            }
            _ if domain.is_float() => return only(Form::Real),
            _ => {}
        }
        // The header comes first, so a run of its own has to find the width.
        let mut longest = Longest(0);
        recording.play(&mut longest)?;
        let width = (longest.0 + 1).next_multiple_of(64);
        let fraction = |part: &str, is_imaginary| {
            [("", Form::Real), ("_num", Form::Numerator(width)), ("_den", Form::Denominator(width))]
                .map(|(suffix, form)| Self {
                    suffix: format!("{part}{suffix}"),
                    is_imaginary,
                    form,
                })
        };
        match domain {
            Domain::Rational => Ok(fraction("", false).into()),
            Domain::Complex => {
                Ok(fraction("_re", false).into_iter().chain(fraction("_im", true)).collect())
            }
            _ => only(Form::Numerator(width)),
        }
    }

    pub(super) fn declare(&self, vcd: &mut Vcd<'_>, name: &str) -> io::Result<IdCode> {
        let (kind, width) = match self.form {
            Form::Real => (VarType::Real, 64),
            Form::Unsigned(width) => (VarType::Reg, width),
            Form::Numerator(width) | Form::Denominator(width) => (VarType::Integer, width),
        };
        vcd.add_var(kind, width as u32, name, None)
    }

    /// Writes the value of a register whose signals have these codes.
    pub(super) fn write(
        signals: &[Self],
        vcd: &mut Vcd<'_>,
        ids: &[IdCode],
        value: &Number,
    ) -> io::Result<()> {
        for (signal, id) in signals.iter().zip(ids) {
            let exact = || {
                value
                    .to_complex()
                    .map(|(re, im)| if signal.is_imaginary { im } else { re })
                    .unwrap_or_default()
            };
            let (integer, width) = match signal.form {
                Form::Real => {
                    let real = value.to_f64().filter(|_| !signal.is_imaginary);
                    let real = Number::from(real.unwrap_or_else(|| exact().to_f64().value()));
                    writeln!(vcd.writer(), "r{real} {id}")?;
                    continue;
                }
                Form::Unsigned(width) | Form::Numerator(width) => (exact().into_parts().0, width),
                Form::Denominator(width) => (exact().into_parts().1.into(), width),
            };
            writeln!(vcd.writer(), "b{:b} {id}", integer & ((IBig::ONE << width) - 1))?;
        }
        Ok(())
    }
}

pub(super) fn write_title(vcd: &mut Vcd<'_>, id: IdCode, title: &str) -> io::Result<()> {
    let text = ascii(title);
    let bytes = &text.as_bytes()[..text.len().min(TITLE_BITS as usize / 8)];
    writeln!(vcd.writer(), "b{:b} {id}", UBig::from_be_bytes(bytes))
}

/// The bit length of the longest numerator or denominator in a trace.
struct Longest(usize);

impl Longest {
    fn measure<'a>(&mut self, values: impl Iterator<Item = &'a Number>) -> Written {
        for part in values.filter_map(Number::to_complex).flat_map(<[_; 2]>::from) {
            let (numerator, denominator) = part.into_parts();
            self.0 = self.0.max(numerator.into_parts().1.bit_len()).max(denominator.bit_len());
        }
        Ok(())
    }
}

impl Sink for Longest {
    fn open(&mut self, registers: &[Vec<Number>]) -> Written {
        self.measure(registers.iter().flatten())
    }

    fn finish(&mut self, _: &Firing, visit: &Visit, _: &[Label<'_>]) -> Written {
        self.measure(visit.written.iter().map(|(_, value)| value))
    }
}

/// The names that one scope has given out.
#[derive(Default)]
pub(super) struct Identifiers(HashSet<String>);

impl Identifiers {
    /// A simple identifier that is as near to `name` as can be, and new.
    pub(super) fn fresh(&mut self, name: &str) -> String {
        let mut identifier = escaped(name, |c| c.is_ascii_alphanumeric() || c == '_');
        if identifier.chars().next().is_none_or(|first| first.is_ascii_digit()) {
            identifier.insert(0, '_');
        }
        while !self.0.insert(identifier.clone()) {
            identifier.push('_');
        }
        identifier
    }

    /// One for each signal of a register.
    pub(super) fn of(&mut self, register: &str, signals: &[Signal]) -> Vec<String> {
        signals.iter().map(|signal| self.fresh(&format!("{register}{}", signal.suffix))).collect()
    }
}

/// A text in printable ASCII that holds no keyword.
pub(super) fn ascii(text: &str) -> String {
    escaped(text, |c| c == ' ' || c.is_ascii_graphic() && c != '$')
}

fn escaped(text: &str, is_plain: impl Fn(char) -> bool) -> String {
    let escape = |c| if is_plain(c) { String::from(c) } else { format!("u{:04X}", u32::from(c)) };
    text.chars().map(escape).collect()
}
