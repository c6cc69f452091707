//! The flags that describe the programmable chip.

use clap::{Args, ValueEnum};
use systole_compiler::{Chip, CompileOptions, Unit};

#[derive(Args)]
pub(crate) struct ChipArgs {
    /// Units that the cells of the chip lack, as in mul,div
    #[arg(long, value_name = "UNITS", value_delimiter = ',', help_heading = "Chip")]
    without: Vec<UnitName>,
    /// The most words of the image, 4096 by default; fewer leave more to the host
    #[arg(long, value_name = "N", help_heading = "Chip")]
    image_words: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum UnitName {
    Mul,
    Div,
    Sqrt,
    Shift,
}

impl ChipArgs {
    /// One of these flags, if any is given.
    pub(crate) fn given(&self) -> Option<&'static str> {
        let without = (!self.without.is_empty()).then_some("--without");
        without.or(self.image_words.map(|_| "--image-words"))
    }

    pub(crate) fn chip(&self, options: &CompileOptions) -> Chip {
        let mut chip = Chip::default();
        chip.registers = options.registers.unwrap_or(chip.registers);
        chip.image_words = self.image_words.unwrap_or(chip.image_words);
        chip.without.extend(self.without.iter().map(|name| match name {
            UnitName::Mul => Unit::Mul,
            UnitName::Div => Unit::Div,
            UnitName::Sqrt => Unit::Sqrt,
            UnitName::Shift => Unit::Shift,
        }));
        chip
    }
}
