//! The host's arrays during a run.

use crate::array::{Storage, element_name};
use crate::domain::Arithmetic;
use crate::program::{ArrayId, Declaration, Program, Role};
use crate::sequencer::{Elements, Payload, Scatter};
use crate::{Array, Data, Domain, Number, RunError};

pub(crate) struct Memory<'a, A: Arithmetic> {
    arithmetic: &'a A,
    arrays: Vec<Held<'a, A::Value>>,
}

enum Held<'a, V> {
    /// An input stays as the caller packed it, and is converted as it is fed.
    Given(&'a Array),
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
            if matches!(given.storage, Storage::Exact(_) | Storage::F32(_) | Storage::F64(_))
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
            Ok(Held::Given(given))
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
        self.fetch_lines(payload, Lines { values, cells, pitch: cells, shifts: &[0] });
    }

    /// The same for several rounds.
    pub(crate) fn fetch_lines(&self, payload: &Payload, values: Lines<'_, A::Value>) {
        let array = match payload {
            Payload::Elements(Elements { array, .. }) | Payload::Scatter(Scatter { array, .. }) => {
                array
            }
            Payload::Constant(number) => {
                let value = self.import(number);
                return values.each(|line, _| line.fill(value.clone()));
            }
        };
        let import = |number: &Number| self.import(number);
        let integer = |word: i64| self.arithmetic.integer(word);
        match &self.arrays[array.0] {
            Held::Taken(taken) => gather(values, taken, payload, Clone::clone),
            Held::Given(array) => match &array.storage {
                Storage::I8(words) => gather(values, words, payload, |w| integer((*w).into())),
                Storage::I16(words) => gather(values, words, payload, |w| integer((*w).into())),
                Storage::I32(words) => gather(values, words, payload, |w| integer((*w).into())),
                Storage::I64(words) => gather(values, words, payload, |w| integer(*w)),
                Storage::F32(words) => {
                    gather(values, words, payload, |w| import(&f64::from(*w).into()))
                }
                Storage::F64(words) => gather(values, words, payload, |w| import(&(*w).into())),
                Storage::Exact(numbers) => gather(values, numbers, payload, import),
            },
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

/// Room for what so many cells get in some rounds, each of which shifts the elements.
pub(crate) struct Lines<'l, V> {
    pub(crate) values: &'l mut [V],
    pub(crate) cells: usize,
    /// How far apart the rounds lie among the values.
    pub(crate) pitch: usize,
    pub(crate) shifts: &'l [usize],
}

impl<V> Lines<'_, V> {
    #[inline(always)]
    fn each(self, mut fill: impl FnMut(&mut [V], usize)) {
        for (round, shift) in self.shifts.iter().enumerate() {
            fill(&mut self.values[round * self.pitch..][..self.cells], *shift);
        }
    }
}

#[inline(always)]
fn gather<T, V: Clone>(
    lines: Lines<'_, V>,
    array: &[T],
    payload: &Payload,
    convert: impl Fn(&T) -> V,
) {
    let set = |(value, item): (&mut V, &T)| *value = convert(item);
    match payload {
        Payload::Elements(Elements { first, stride: 1, .. }) => lines.each(|line, shift| {
            line.iter_mut().zip(&array[first.wrapping_add(shift)..]).for_each(set);
        }),
        Payload::Elements(Elements { first, stride: 0, .. }) => {
            lines.each(|line, shift| line.fill(convert(&array[first.wrapping_add(shift)])));
        }
        Payload::Elements(elements) => lines.each(|line, shift| {
            let offsets = (0..line.len()).map(|place| elements.offset(place).wrapping_add(shift));
            line.iter_mut().zip(offsets.map(|at| &array[at])).for_each(set);
        }),
        Payload::Scatter(scatter) => lines.each(|line, shift| {
            let items = scatter.offsets().map(|at| &array[at.wrapping_add(shift)]);
            line.iter_mut().zip(items).for_each(set);
        }),
        Payload::Constant(_) => {}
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
