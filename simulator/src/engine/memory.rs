//! The host's arrays during a run.

use super::Sheet;
use super::draws::Draws;
use crate::array::{Storage, element_name};
use crate::domain::Arithmetic;
use crate::program::{ArrayId, Declaration, Program, Role};
use crate::sequencer::{Elements, Offsets, Payload};
use crate::{Array, Data, Domain, Number, RunError, Type};

pub(crate) struct Memory<'a, A: Arithmetic> {
    arithmetic: &'a A,
    arrays: Vec<Held<'a, A::Value>>,
}

enum Held<'a, V> {
    /// An input stays as the caller packed it, and is converted as it is fed.
    Given(&'a Array),
    Drawn(Draws<'a>),
    Taken(Vec<V>),
}

impl<'a, A: Arithmetic> Memory<'a, A> {
    pub(crate) fn new(
        arithmetic: &'a A,
        domain: &Domain,
        program: &Program,
        inputs: &'a Data,
    ) -> Result<Self, RunError> {
        ensure_room::<A::Value>(program)?;
        let hold = |declared: &Declaration| {
            if declared.role != Role::Input {
                return Ok(Held::Taken(vec![
                    arithmetic.integer(0);
                    declared.shape.iter().product()
                ]));
            }
            let Declaration { name, shape, .. } = declared;
            let given = inputs.get(name).ok_or_else(|| format!("the input `{name}` is missing"))?;
            if given.shape() != shape {
                return Err(format!(
                    "the input `{name}` has extents {:?}, but the program needs {shape:?}",
                    given.shape()
                ));
            }
            let may_misfit = match given.storage {
                Storage::Exact(_) => true,
                Storage::F32(_) => !domain.is_float(),
                Storage::F64(_) => *domain != Domain::F64,
                _ => false,
            };
            if may_misfit
                && let Some(at) = given
                    .iter()
                    .position(|it| arithmetic.import(&it).is_none() || domain.overflows(&it))
            {
                let (element, value) = (element_name(name, shape, at), given.at(at));
                if domain.overflows(&value) {
                    return Err(format!("`{element}` is too large for `{domain}`"));
                }
                return Err(format!("`{element}` is {value}, which is not a value of `{domain}`"));
            }
            Ok(match &given.storage {
                Storage::Random(random) => Held::Drawn(Draws::new(random)),
                _ => Held::Given(given),
            })
        };
        let arrays =
            program.arrays.iter().map(hold).collect::<Result<_, _>>().map_err(RunError::Input)?;
        Ok(Self { arithmetic, arrays })
    }

    /// What the host shows to the cell at `place` along a strip.
    #[inline]
    pub(crate) fn fetch(&self, payload: &Payload, place: usize) -> A::Value {
        match payload.element(place) {
            Ok((array, offset)) => match &self.arrays[array.0] {
                Held::Given(array) => self.import(&array.at(offset)),
                Held::Drawn(draws) => self.arithmetic.integer(draws.random.at(offset).into()),
                Held::Taken(values) => values[offset].clone(),
            },
            Err(number) => self.import(number),
        }
    }

    /// Inputs and constants were checked against the domain before they got here.
    #[inline(always)]
    fn import(&self, number: &Number) -> A::Value {
        self.arithmetic.import(number).unwrap_or_else(|| self.arithmetic.integer(0))
    }

    /// What the host shows to each cell of a strip.
    #[inline]
    pub(crate) fn fetch_all(&self, payload: &Payload, values: &mut [A::Value]) {
        let cells = values.len();
        self.fetch_rounds(payload, cells, Offsets::ZERO, Sheet::new(values, cells));
    }

    /// The same for so many cells in several rounds, each of which shifts the elements.
    pub(super) fn fetch_rounds(
        &self,
        payload: &Payload,
        cells: usize,
        shifts: Offsets<'_>,
        sheet: Sheet<'_, A::Value>,
    ) {
        let (array, offsets) = match payload.offsets(cells) {
            Ok((array, offsets)) => (array, [shifts, offsets]),
            Err(number) => return sheet.fill([shifts.count(), cells], &self.import(number)),
        };
        let (integer, is_word) = (|word: i64| self.arithmetic.integer(word), A::BITS || A::FLOAT);
        let bytes = |sheet: Sheet<'_, _>, words: &[i8], offsets: [Offsets<'_>; 2]| {
            sheet.gather(words, offsets, is_word, |it| integer((*it).into()));
        };
        let storage = match &self.arrays[array.0] {
            Held::Taken(taken) => return sheet.gather(taken, offsets, A::VECTORS, Clone::clone),
            Held::Drawn(draws) => return draws.with(offsets, |words, at| bytes(sheet, words, at)),
            Held::Given(array) => &array.storage,
        };
        let float = |value: f64| match A::FLOAT {
            // As a number does, it keeps no NaN's payload.
            true => self
                .arithmetic
                .pack(Type::F64, if value.is_nan() { f64::NAN } else { value }.to_bits() as i64),
            false => self.import(&value.into()),
        };
        match storage {
            Storage::Random(random) => bytes(sheet, random.all(), offsets),
            Storage::I8(words) => bytes(sheet, words, offsets),
            Storage::I16(words) => {
                sheet.gather(words, offsets, is_word, |it| integer((*it).into()))
            }
            Storage::I32(words) => {
                sheet.gather(words, offsets, is_word, |it| integer((*it).into()))
            }
            Storage::I64(words) => sheet.gather(words, offsets, A::BITS, |it| integer(*it)),
            Storage::F32(words) => sheet.gather(words, offsets, A::FLOAT, |it| float((*it).into())),
            Storage::F64(words) => sheet.gather(words, offsets, A::FLOAT, |it| float(*it)),
            Storage::Exact(numbers) => sheet.gather(numbers, offsets, false, |it| self.import(it)),
        }
    }

    /// Takes the values of the first cells of a strip.
    #[inline]
    pub(crate) fn store_all(&mut self, elements: &Elements, values: &[A::Value]) {
        let Held::Taken(taken) = &mut self.arrays[elements.array.0] else { return };
        if elements.stride == 1 {
            return taken[elements.first..][..values.len()].clone_from_slice(values);
        }
        for (place, value) in values.iter().enumerate() {
            taken[elements.offset(place)].clone_from(value);
        }
    }

    /// The same for several strips of so many cells, whose values follow one another. Elements that
    /// do so too are copied in one piece.
    #[inline]
    pub(super) fn store_strips(
        &mut self,
        strips: impl Iterator<Item = (Elements, usize)>,
        mut values: &[A::Value],
    ) {
        let mut strips = strips.peekable();
        while let Some((elements, mut cells)) = strips.next() {
            while let Some((_, more)) = strips.next_if(|(next, _)| {
                (next.array, next.first, next.stride)
                    == (elements.array, elements.offset(cells), elements.stride)
            }) {
                cells += more;
            }
            self.store_all(&elements, &values[..cells]);
            values = &values[cells..];
        }
    }

    /// Whether some random values were drawn as they were fed.
    pub(super) fn has_drawn(&self) -> bool {
        self.arrays.iter().any(|held| matches!(held, Held::Drawn(draws) if draws.has_drawn()))
    }

    pub(crate) fn store(&mut self, array: ArrayId, offset: usize, value: A::Value) {
        if let Held::Taken(values) = &mut self.arrays[array.0] {
            values[offset] = value;
        }
    }

    pub(crate) fn into_outputs(self, program: &Program) -> Data {
        let mut outputs = Data::new();
        for (declared, held) in program.arrays.iter().zip(self.arrays) {
            if let (Role::Output, Held::Taken(values)) = (declared.role, held) {
                outputs.insert(
                    &declared.name,
                    Array::stored(declared.shape.clone(), self.arithmetic.store(values)),
                );
            }
        }
        outputs
    }
}

/// Asks once for the memory of all registers and results, since a refusal later would abort.
fn ensure_room<V>(program: &Program) -> Result<(), RunError> {
    let taken = program.arrays.iter().filter(|array| array.role != Role::Input);
    let registers = (program.rows * program.cols).saturating_mul(program.registers.len());
    let values =
        taken.map(|array| array.shape.iter().product()).fold(registers, usize::saturating_add);
    let mut room = Vec::<V>::new();
    let granted = room.try_reserve_exact(values);
    // An allocation that nobody looks at may be optimised into a success.
    std::hint::black_box(room);
    granted.map_err(|_| {
        let mebibytes = values.saturating_mul(size_of::<V>()) >> 20;
        RunError::Options(format!(
            "the run needs {mebibytes} MiB, which is past the limit on this process's memory"
        ))
    })
}
