//! The flags that describe the programmable chip.

use clap::{Args, ValueEnum};
use systole_compiler::{Chip, CompileOptions, Unit};

#[derive(Args)]
pub(crate) struct ChipArgs {
    /// Units that the cells of the chip lack, as in mul,div
    #[arg(long, value_name = "UNITS", value_delimiter = ',', help_heading = "Chip")]
    without: Vec<UnitName>,
}

#[derive(Clone, Copy, ValueEnum)]
enum UnitName {
    Mul,
    Div,
    Sqrt,
    Shift,
}

impl ChipArgs {
    pub(crate) fn is_given(&self) -> bool {
        !self.without.is_empty()
    }

    pub(crate) fn chip(&self, options: &CompileOptions) -> Chip {
        let mut chip = Chip::default();
        chip.registers = options.registers.unwrap_or(chip.registers);
        chip.without.extend(self.without.iter().map(|name| match name {
            UnitName::Mul => Unit::Mul,
            UnitName::Div => Unit::Div,
            UnitName::Sqrt => Unit::Sqrt,
            UnitName::Shift => Unit::Shift,
        }));
        chip
    }
}
