//! A whole expression as one program and one run: encoding, arithmetic and decoding.

use dashu_base::{BitTest, UnsignedAbs};
use systole_simulator::{Array, IBig, Number, RBig, UBig};

use super::codec::parts_of;
use super::expression::Node;
use super::moduli::{PrimePower, capacity, prime_vector, product};
use super::reconstruct::euclid_steps;
use super::{Code, Codec, Expression, Lift, Operation, System, gauss, phc};
use crate::arrays::{integer, integers};
use crate::{Host, Job, TaskError};

/// What the array made of an expression.
pub(super) struct Outcome {
    pub(super) codec: Codec,
    pub(super) code: Code,
    /// The number that has the code, among those that both the range and the channels hold.
    pub(super) value: Option<Number>,
    /// Whether the guards agree with that number.
    pub(super) passes_guards: bool,
    /// For each division in turn, a number that divides the numerators of its divisor.
    pub(super) factors: Vec<UBig>,
}

/// The channels of a run. The guards follow the moduli, and take no part in decoding.
pub(super) struct Layout<'a> {
    pub(super) system: System,
    pub(super) lift: Lift,
    pub(super) moduli: &'a [PrimePower],
    pub(super) guards: &'a [PrimePower],
}

impl Layout<'_> {
    pub(super) fn run(
        &self,
        host: &Host,
        expression: &Expression,
        range: &UBig,
    ) -> Result<Outcome, TaskError> {
        if host.word().is_some() {
            return super::words::expression::run(host, self, expression, range);
        }
        let outputs = host.run(self.job(expression, range)?)?;
        let (count, value) = (self.moduli.len(), integers(&outputs["value"]));
        let (codec, read): (_, fn(&Array) -> Code) = match self.system {
            System::Phc => (Codec::para_hensel(self.moduli), Code::of_array),
            System::Ghc | System::Gpc => {
                let roots = outputs["root"].iter().take(count).map(integer).collect();
                (Codec::gauss(self.moduli, roots), gauss::code_of_array)
            }
        };
        let (mut code, fresh) = (read(&outputs["code"]), read(&outputs["fresh"]));
        let agree = |at: usize| codec.agrees(&code.0[at], &fresh.0[at]);
        let value = fraction(&value).filter(|_| (0..count).all(agree));
        let passes_guards = (count..code.0.len()).all(agree);
        code.0.truncate(count);
        let factors = outputs["factor"].iter().map(|factor| integer(factor).unsigned_abs());
        Ok(Outcome { codec, code, value, passes_guards, factors: factors.collect() })
    }

    fn job(&self, expression: &Expression, range: &UBig) -> Result<Job, TaskError> {
        let all = [self.moduli, self.guards].concat();
        let numbers = expression.nodes.iter().filter_map(Node::number);
        let numbers = parts_of(numbers, self.system == System::Phc)?;
        let reach = capacity(&product(self.moduli)).min(range.clone());
        let job = match self.system {
            System::Phc => {
                let reals: Vec<_> = numbers.into_iter().map(|[real, _]| real).collect();
                let call = |at: usize| format!("{at}, {}", phc::depth(&all, phc::bits(&reals[at])));
                phc::with_values(Job::new("phc-expression"), &reals)
                    .ending(ending(expression, call, false))
                    .parameter("depth", phc::depth(&all, reach.bit_len()))
                    .input("prime", prime_vector(&all))
            }
            System::Ghc | System::Gpc => {
                let job = gauss::with_values(Job::new("gauss-expression"), &numbers);
                gauss::with_root_search(gauss::with_moduli(job, &all), &all)
                    .ending(ending(expression, |at| at.to_string(), true))
                    .parameter("linear", self.lift == Lift::Linear)
                    .parameter("lifts", gauss::lifts(&all, self.lift))
            }
        };
        Ok(job
            .parameter("guards", self.guards.len())
            .parameter("divisions", expression.divisions().count())
            .parameter("steps", euclid_steps(&reach))
            .input("range", Array::scalar(range.clone())))
    }
}

/// The number with these one or two numerators and then this denominator, unless that is 0.
fn fraction(parts: &[IBig]) -> Option<Number> {
    let (denominator, numerators) = parts.split_last().filter(|(last, _)| !last.is_zero())?;
    let part = |at: usize| {
        let numerator = numerators.get(at).cloned().unwrap_or_default();
        RBig::from_parts_signed(numerator, denominator.clone())
    };
    Some(Number::complex(part(0), part(1)))
}

/// The sub `expression`, and the registers in which it keeps codes until their last use.
/// `number` gives the arguments that encode the expression's number of that index.
fn ending(expression: &Expression, number: impl Fn(usize) -> String, is_complex: bool) -> String {
    let registers = |slot: usize| format!("X{slot}, Y{slot}, Z{slot}");
    let last_uses = expression.last_uses();
    let (mut slots, mut free, mut lines) = (Vec::new(), Vec::new(), Vec::new());
    let (mut slot_count, mut numbers, mut divisions) = (0, 0, 0);
    let operands = |[x, y]: [usize; 2]| format!("operands({}, {})", registers(x), registers(y));
    for (at, node) in expression.nodes.iter().enumerate() {
        match *node {
            Node::Number(_) => {
                lines.push(format!("number({})", number(numbers)));
                numbers += 1;
            }
            Node::Apply { operation, operands: [x, y], .. } => {
                lines.push(operands([slots[x], slots[y]]));
                if operation == Operation::Divide {
                    lines.push(format!("check_divisor({divisions})"));
                    divisions += 1;
                }
                if is_complex || operation != Operation::Conjugate {
                    lines.push(format!("operate({})", operation.name()));
                }
                let distinct = [x, y].into_iter().take(if x == y { 1 } else { 2 });
                free.extend(distinct.filter(|&it| last_uses[it] == at).map(|it| slots[it]));
            }
        }
        slots.push(free.pop().unwrap_or(slot_count));
        slot_count = slot_count.max(slots[at] + 1);
        lines.push(format!("keep({})", registers(slots[at])));
    }
    lines.push(operands([slots[expression.result]; 2]));
    let declared: Vec<_> = (0..slot_count).map(registers).collect();
    format!(
        "registers {}\n\nsub expression() {{\n  {}\n}}\n",
        declared.join(", "),
        lines.join("\n  ")
    )
}
