//! Runs a program with several types in the words of one domain, its *carrier*.
//!
//! An engine is generic over one domain, and knows no types. Registers are words of the carrier. An
//! operator of the carrier's own type runs as ever, and any other as a [`Foreign`](crate::domain::Foreign)
//! one. Integers are carried as themselves, so widening them costs nothing. Floats are too if the
//! carrier is a float, and otherwise as their bits.

use std::borrow::Cow;

use crate::array::Storage;
use crate::domain::{Arithmetic, Scalar, Wrapping32, Wrapping64};
use crate::program::{
    Action, Conversion, Declaration, Origin, Program, Register, Role, Source, Statement, Typing,
};
use crate::{
    Array, Calculator, Data, Domain, Number, Overflow, ProgramError, RunError, RunOptions, Type,
};

pub(crate) struct Carrier {
    /// What the engine computes in.
    pub(crate) domain: Domain,
    calculator: Calculator,
    /// That of the program.
    pub(crate) written: Domain,
    /// The type of each register. With none the program runs as it is written.
    types: Option<Vec<Option<Type>>>,
    checks: bool,
}

impl Carrier {
    pub(crate) fn new(program: &Program, options: &RunOptions) -> Result<Self, ProgramError> {
        let written = options.domain.clone().unwrap_or_else(|| program.domain.clone());
        let all = program.types(&written);
        let has_words = all.iter().flatten().any(|ty| !ty.is_float());
        let checks = options.overflow == Overflow::Fault && has_words;
        let is_plain = !checks && !program.is_typed();
        let type_of = |at| program.type_of(Register(at)).or(written.as_type());
        let types = (!is_plain).then(|| Vec::from_iter((0..program.registers.len()).map(type_of)));
        let domain =
            if is_plain { written.clone() } else { choose(program, &written, &all, checks)? };
        let calculator = Calculator::new(&domain, &options.limits);
        Ok(Self { domain, calculator, written, types, checks })
    }

    pub(crate) fn is_plain(&self) -> bool {
        self.types.is_none()
    }

    /// The type of a register, unless the carrier has nothing to do for it.
    pub(crate) fn type_of(&self, register: Register) -> Option<Type> {
        self.types.as_ref()?[register.0]
    }

    pub(crate) fn with_typing<T>(&self, work: impl FnOnce(Typing<'_>) -> T) -> T {
        let domain = if self.is_plain() { &Domain::Rational } else { &self.written };
        work(Typing { domain, declared: &|register| self.type_of(register) })
    }

    pub(crate) fn scalar(&self, ty: Type) -> Scalar {
        Scalar::new(ty, self.checks && !ty.is_float())
    }

    /// Whether values of a type are carried as bits.
    pub(crate) fn hides(&self, ty: Option<Type>) -> bool {
        ty.is_some_and(Type::is_float) && !self.domain.is_float()
    }

    /// What carries a number of some type, if that has it.
    pub(crate) fn encode(&self, number: Number, ty: Option<Type>) -> Option<Number> {
        let Some(ty) = ty else {
            let is_value = number.to_i64().is_some() || self.calculator.convert(&number).is_some();
            return is_value.then_some(number);
        };
        let word = self.scalar(ty).import(&number)?;
        Some(match self.domain {
            _ if !self.hides(Some(ty)) => self.scalar(ty).export(&word),
            Domain::I32 => Wrapping32.pack(ty, word).into(),
            _ => word.into(),
        })
    }

    /// [`Self::encode`], for a constant of the program.
    pub(crate) fn admit(
        &self,
        number: Number,
        ty: Option<Type>,
        origin: Origin,
    ) -> Result<Number, ProgramError> {
        self.encode(number.clone(), ty).ok_or_else(|| {
            let name = ty.map_or(self.written.to_string(), |ty| ty.to_string());
            ProgramError::new(origin, format!("the constant {number} is not a value of `{name}`"))
        })
    }

    /// The number that a value of the carrier stands for.
    pub(crate) fn decode(&self, value: Number, ty: Option<Type>) -> Number {
        let Some(ty) = ty else { return value };
        match (value.to_i64(), &self.domain) {
            (Some(bits), Domain::I32) if ty.is_float() => {
                f64::from(f32::from_bits(bits as u32)).into()
            }
            (Some(bits), _) if self.hides(Some(ty)) => Scalar::float(bits).into(),
            _ => ty.fitted(&value).unwrap_or(value),
        }
    }

    fn type_of_array(&self, declared: &Declaration) -> Option<Type> {
        declared.ty.or(self.written.as_type()).filter(|_| !self.is_plain())
    }

    /// The inputs as the carrier takes them. One that its declared type cannot hold is refused.
    pub(crate) fn inputs<'d>(
        &self,
        program: &Program,
        inputs: Cow<'d, Data>,
    ) -> Result<Cow<'d, Data>, RunError> {
        let mut carried = inputs;
        for declared in program.arrays.iter().filter(|array| array.role == Role::Input) {
            let (Some(ty), Some(given)) =
                (self.type_of_array(declared), carried.get(&declared.name))
            else {
                continue;
            };
            let misfit = given.misfit(&declared.name, ty);
            let is_as_it_is = match given.storage {
                _ if misfit.is_some() || self.hides(Some(ty)) => false,
                Storage::F32(_) => ty.holds(Type::F32),
                _ => !ty.is_float() || Some(ty) == self.domain.as_type(),
            };
            if let Some(misfit) = misfit.as_ref().filter(|_| declared.ty.is_some() || ty.is_float())
            {
                return Err(RunError::Input(misfit.clone()));
            }
            if !is_as_it_is {
                let array = self
                    .carried(given, ty)
                    .ok_or_else(|| RunError::Input(misfit.unwrap_or_default()))?;
                carried.to_mut().insert(&declared.name, array);
            }
        }
        Ok(carried)
    }

    fn carried(&self, array: &Array, ty: Type) -> Option<Array> {
        let scalar = Scalar::new(ty, false);
        let words =
            array.iter().map(|number| scalar.import(&number)).collect::<Option<Vec<_>>>()?;
        let storage = match self.domain {
            _ if !self.hides(Some(ty)) => scalar.store(words),
            Domain::I32 => {
                Wrapping32.store(words.iter().map(|word| Wrapping32.pack(ty, *word)).collect())
            }
            _ => Wrapping64.store(words),
        };
        Some(Array::stored(array.shape().to_vec(), storage))
    }

    /// The outputs in their own types.
    pub(crate) fn outputs(&self, program: &Program, mut outputs: Data) -> Result<Data, RunError> {
        for declared in program.arrays.iter().filter(|array| array.role == Role::Output) {
            let (Some(ty), Some(array)) =
                (self.type_of_array(declared), outputs.get(&declared.name))
            else {
                continue;
            };
            let scalar = Scalar::new(ty, false);
            let array = if Some(ty) == self.domain.as_type() {
                array.clone()
            } else {
                let is_hidden = self.hides(Some(ty));
                if let Some(misfit) = array.misfit(&declared.name, ty).filter(|_| !is_hidden) {
                    return Err(RunError::Input(misfit));
                }
                let values =
                    array.iter().map(|it| if is_hidden { self.decode(it, Some(ty)) } else { it });
                let words = values.map(|it| scalar.import(&it).unwrap_or(0)).collect();
                Array::stored(declared.shape.clone(), scalar.store(words))
            };
            outputs.insert(&declared.name, array.typed(declared.ty));
        }
        Ok(outputs)
    }
}

/// The narrowest domain that can carry all of some types.
fn choose(
    program: &Program,
    written: &Domain,
    all: &[Option<Type>],
    checks: bool,
) -> Result<Domain, ProgramError> {
    let refusal = |message: String| Err(ProgramError::new(Origin::NONE, message));
    let holds_all = |wide: &Type| all.iter().flatten().all(|ty| wide.holds(*ty));
    let has_floats = all.iter().flatten().any(|ty| ty.is_float());
    let needs_values = crosses_kinds(program, written)? && has_floats;
    Ok(match [Type::I8, Type::I16, Type::I32, Type::F32].into_iter().find(holds_all) {
        _ if all.contains(&None) && (needs_values || !written.is_exact()) => {
            return refusal(format!(
                "these types cannot share a program with values of `{written}`"
            ));
        }
        _ if all.contains(&None) => written.clone(),
        // A constant comes as a long word, so that the cell finds out whether it fits.
        _ if checks && !needs_values => Domain::I64,
        Some(wide) if !checks => wide.domain(),
        _ if holds_all(&Type::F64) && (needs_values || all.contains(&Some(Type::F64))) => {
            Domain::F64
        }
        _ if needs_values => {
            return refusal("no register can hold both a float and an `i64`".into());
        }
        _ if all
            .iter()
            .flatten()
            .all(|ty| ty.is_float() && ty.bits() <= 32 || Type::I32.holds(*ty)) =>
        {
            Domain::I32
        }
        _ => Domain::I64,
    })
}

/// Checks that each register holds all values of the arrays that it meets. Gives whether integers
/// and floats pass into each other with no conversion.
fn crosses_kinds(program: &Program, written: &Domain) -> Result<bool, ProgramError> {
    let mut crosses = program.conversions().iter().any(|it| matches!(it, Conversion::As(_)));
    for statement in program.statements() {
        let Statement::Host(transfer) = statement else { continue };
        let (Action::Load(Source::Element(element))
        | Action::Feed(_, Source::Element(element))
        | Action::Read(element)) = &transfer.action
        else {
            continue;
        };
        let array = &program.arrays[element.array.0];
        let types =
            [program.type_of(transfer.register), array.ty].map(|ty| ty.or(written.as_type()));
        match types {
            [own, theirs] if own == theirs => {}
            [Some(own), Some(theirs)] if own.holds(theirs) => {
                crosses |= own.is_float() != theirs.is_float()
            }
            [None, Some(theirs)] if !theirs.is_float() => {}
            _ => {
                let [own, theirs] =
                    types.map(|ty| ty.map_or(written.to_string(), |ty| ty.to_string()));
                let (register, name) = (&program.registers[transfer.register.0], &array.name);
                let message = format!(
                    "`{name}` has the type `{theirs}`, but the register `{register}` has `{own}`"
                );
                return Err(ProgramError::new(transfer.origin, message)
                    .hint("the host converts nothing; give both one type, and convert in a cell"));
            }
        }
    }
    Ok(crosses)
}
