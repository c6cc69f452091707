//! Combinational functions for the operators that Verilog lacks.

use systole_simulator::UBig;

use super::Hardware;

/// In the order of their definitions: each comes before those that call it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Function {
    Add,
    Sub,
    Mul,
    Abs,
    Inverse,
    Quotient,
    Remainder,
    Power,
    Root,
    Min,
    Max,
    Ctz,
    Bitlen,
}

impl Function {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Add => "mod_add",
            Self::Sub => "mod_sub",
            Self::Mul => "mod_mul",
            Self::Inverse => "inverse",
            Self::Quotient => "floor_div",
            Self::Remainder => "floor_rem",
            Self::Power => "power",
            Self::Root => "square_root",
            Self::Min => "minimum",
            Self::Max => "maximum",
            Self::Abs => "magnitude",
            Self::Ctz => "ctz",
            Self::Bitlen => "bitlen",
        }
    }

    /// The functions that this one calls.
    pub(super) fn calls(self, hardware: &Hardware<'_>) -> &'static [Self] {
        match (self, hardware.word.modulus, hardware.encoding.has_exponent_sign) {
            (Self::Power, Some(_), true) => &[Self::Mul, Self::Inverse],
            (Self::Power, Some(_), false) => &[Self::Mul],
            (Self::Power, None, true) => &[Self::Quotient],
            (Self::Inverse | Self::Quotient | Self::Remainder | Self::Bitlen, None, _) => {
                &[Self::Abs]
            }
            _ => &[],
        }
    }

    pub(super) fn definition(self, hardware: &Hardware<'_>) -> String {
        let (name, word) = (self.name(), hardware.word.vector());
        let operands = match self {
            Self::Inverse if hardware.word.modulus.is_some() => format!("input {word} a"),
            Self::Abs | Self::Root | Self::Ctz | Self::Bitlen => format!("input {word} a"),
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
            Self::Inverse => inverse(hardware),
            Self::Quotient => format!(
                "
    reg [{top}:0] whole, rest;
    begin
      whole = $unsigned(magnitude(a)) / $unsigned(magnitude(b));
      rest = $unsigned(magnitude(a)) % $unsigned(magnitude(b));
      floor_div = a[{top}] == b[{top}] ? whole : rest == 0 ? -whole : ~whole;
    end"
            ),
            Self::Remainder => format!(
                "
    reg [{top}:0] rest;
    begin
      rest = $unsigned(magnitude(a)) % $unsigned(magnitude(b));
      floor_rem = (a[{top}] ? -rest : rest) + (a[{top}] != b[{top}] && rest != 0 ? b : 0);
    end"
            ),
            Self::Power => power(hardware),
            Self::Root => format!(
                "
    reg [{top}:0] rest, found, weight;
    integer i;
    begin
      rest = a;
      found = 0;
      for (i = {}; i >= 0; i = i - 2) begin
        weight = {width}'d1 << i;
        if (rest >= (found | weight)) begin
          rest = rest - (found | weight);
          found = found >> 1 | weight;
        end else found = found >> 1;
      end
      square_root = found;
    end",
                width - 2
            ),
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

/// Euclid's algorithm by shifts and subtractions, with a stage for each that it can need.
fn inverse(hardware: &Hardware<'_>) -> String {
    let width = hardware.word.width;
    let (modulus, value, sign, special) = match hardware.word.modulus {
        Some(modulus) => (format!("{}'d{modulus}", width + 1), "a", "1'b0".to_owned(), ""),
        None => {
            ("{1'b0, b}".to_owned(), "magnitude(a)", format!("a[{}]", width - 1), "b == 1 ? 0 : ")
        }
    };
    format!(
        "
    reg [{width}:0] rest, moved, cofactor, weight;
    reg [6:0] places;
    reg rising, positive;
    integer i;
    begin
      rest = {modulus};
      moved = {{1'b0, {value}}};
      cofactor = 0;
      weight = 1;
      places = 0;
      rising = 1;
      positive = {sign};
      for (i = 0; i < {stages}; i = i + 1)
        if (moved != 0) begin
          rising = rising && moved <= rest >> 1;
          if (!rising && rest >= moved) {{rest, cofactor}} = {{rest - moved, cofactor + weight}};
          if (rising) {{moved, weight, places}} = {{moved << 1, weight << 1, places + 7'd1}};
          else if (places != 0) {{moved, weight, places}} = {{moved >> 1, weight >> 1, places - 7'd1}};
          else {{rest, moved, cofactor, weight, rising, positive}} = {{moved, rest, weight, cofactor, 1'b1, !positive}};
        end
      if (!positive) cofactor = {modulus} - cofactor;
      inverse = {special}cofactor[{top}:0];
    end",
        stages = 3 * (width + 1),
        top = width - 1
    )
}

/// Squares and multiplies. Synthesis drops the stages that a constant exponent leaves idle.
fn power(hardware: &Hardware<'_>) -> String {
    let (word, has_sign) = (hardware.word.vector(), hardware.encoding.has_exponent_sign);
    let bits = hardware.encoding.exponent_width - usize::from(has_sign);
    let result = match hardware.word.modulus {
        _ if !has_sign => "product".to_owned(),
        Some(_) => format!("n[{bits}] ? inverse(product) : product"),
        None => format!("n[{bits}] ? floor_div(1, product) : product"),
    };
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
      power = {result};
    end",
        times("product", "square"),
        times("square", "square")
    )
}
