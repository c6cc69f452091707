//! Combinational functions for the operators that Verilog lacks.

use systole_simulator::UBig;

use super::Hardware;

/// In the order of their definitions: each comes before those that call it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Function {
    Add,
    Sub,
    Mul,
    Power,
    Min,
    Max,
    Abs,
    Ctz,
    Bitlen,
}

impl Function {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Add => "mod_add",
            Self::Sub => "mod_sub",
            Self::Mul => "mod_mul",
            Self::Power => "power",
            Self::Min => "minimum",
            Self::Max => "maximum",
            Self::Abs => "magnitude",
            Self::Ctz => "ctz",
            Self::Bitlen => "bitlen",
        }
    }

    pub(super) fn definition(self, hardware: &Hardware<'_>) -> String {
        let (name, word) = (self.name(), hardware.word.vector());
        let operands = match self {
            Self::Abs | Self::Ctz | Self::Bitlen => format!("input {word} a"),
            Self::Power => {
                format!("input {word} a, input [{}:0] n", hardware.encoding.exponent_width - 1)
            }
            _ => format!("input {word} a, input {word} b"),
        };
        format!("  function {word} {name}({operands});{}\n  endfunction\n", self.body(hardware))
    }

    fn body(self, hardware: &Hardware<'_>) -> String {
        let (width, modulus) = (hardware.word.width, hardware.word.modulus.unwrap_or(1));
        let (top, wider) = (width - 1, width + 1);
        // Where M is 2^width, this is 0, and the arithmetic wraps by itself.
        let wrapped = modulus & (u64::MAX >> (64 - width));
        match self {
            Self::Add => format!(
                "
    mod_add = ({{1'b0, a}} + {{1'b0, b}} >= {wider}'d{modulus}) ? a + b - {width}'d{wrapped} : a + b;"
            ),
            Self::Sub => format!("\n    mod_sub = (a < b) ? a - b + {width}'d{wrapped} : a - b;"),
            Self::Mul => barrett(width, modulus),
            Self::Power => power(hardware),
            Self::Min => "\n    minimum = (a > b) ? b : a;".into(),
            Self::Max => "\n    maximum = (a < b) ? b : a;".into(),
            Self::Abs => format!("\n    magnitude = a[{top}] ? -a : a;"),
            Self::Ctz => format!(
                "
    integer i;
    begin
      ctz = 0;
      for (i = {top}; i >= 0; i = i - 1) if (a[i]) ctz = {{{}'d0, i[6:0]}};
    end",
                width - 7
            ),
            Self::Bitlen => format!(
                "
    reg [{top}:0] size;
    integer i;
    begin
      size = magnitude(a);
      bitlen = 0;
      for (i = 1; i <= {width}; i = i + 1) if (size[i-1]) bitlen = {{{}'d0, i[6:0]}};
    end",
                width - 7
            ),
        }
    }
}

/// Barrett's reduction, which needs multipliers by constants but no divider.
fn barrett(width: usize, modulus: u64) -> String {
    let reciprocal = (UBig::ONE << (2 * width)) / modulus;
    let (wide, padding, top) = (2 * width + 2, width + 2, width - 1);
    format!(
        "
    // Barrett's reduction: the estimate of the quotient is at most 2 short.
    reg [{}:0] rest, quotient;
    begin
      rest = {{{padding}'d0, a}} * {{{padding}'d0, b}};
      quotient = ((rest >> {top}) * {wide}'d{reciprocal}) >> {};
      rest = rest - quotient * {wide}'d{modulus};
      if (rest >= {wide}'d{modulus}) rest = rest - {wide}'d{modulus};
      if (rest >= {wide}'d{modulus}) rest = rest - {wide}'d{modulus};
      mod_mul = rest[{top}:0];
    end",
        wide - 1,
        width + 1
    )
}

/// Squares and multiplies. Synthesis drops the stages that a constant exponent leaves idle.
fn power(hardware: &Hardware<'_>) -> String {
    let (word, bits) = (hardware.word.vector(), hardware.encoding.exponent_width);
    let times = |a: &str, b: &str| match hardware.word.modulus {
        Some(_) => format!("mod_mul({a}, {b})"),
        None => format!("{a} * {b}"),
    };
    format!(
        "
    reg {word} product, square;
    integer i;
    begin
      product = 1;
      square = a;
      for (i = 0; i < {bits}; i = i + 1) begin
        if (n[i]) product = {};
        square = {};
      end
      power = product;
    end",
        times("product", "square"),
        times("square", "square")
    )
}
