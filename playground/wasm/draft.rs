//! From what the user has typed to a design, or to the field that is in the way.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use systole::compiler::{Family, Source};
use systole::data::Reader;
use systole::programs::bundled;
use systole::simulator::Data;
use systole::{Error, Options, Problem};
use wasm_bindgen::prelude::wasm_bindgen;

use crate::design::Design;
use crate::failure::{Failure, Field};
use crate::general::General;
use crate::{fields, sizing};

/// The options that the page has no field for.
const FIXED: [(&str, &str); 2] = [("random", "1"), ("threads", "1")];

/// The page's `Note`s.
#[derive(Clone, Default)]
struct Notes(Arc<Mutex<Vec<Value>>>);

impl Notes {
    fn add(&self, field: Field, text: &str) {
        if let Ok(mut notes) = self.0.lock() {
            notes.push(json!({ "field": field.id(), "text": text }));
        }
    }
}

/// A source and the fields below it.
#[wasm_bindgen]
pub struct Draft {
    settings: Value,
    files: Value,
    notes: Notes,
}

#[wasm_bindgen]
impl Draft {
    /// Takes the page's `Settings`. `files` has the texts that a source may `use`, by name.
    #[wasm_bindgen(constructor)]
    pub fn new(settings: &str, files: &str) -> Draft {
        let [settings, files] =
            [settings, files].map(|json| serde_json::from_str(json).unwrap_or_default());
        Self { settings, files, notes: Notes::default() }
    }

    /// Compiles it, and makes up the inputs that are not given.
    pub fn compile(&self) -> Result<Design, String> {
        self.design().map_err(|failure| failure.thrown(self.source()))
    }

    /// Compiles it for all sizes, if there are no inputs and a parameter has no value.
    pub fn general(&self) -> Result<Option<General>, String> {
        let Some((family, options)) = self.family() else { return Ok(None) };
        let general = family.compile(&options.compile).map_err(|error| {
            let field = self.culprit(|options| family.compile(&options.compile).is_ok());
            Failure { error: error.into(), field }.thrown(self.source())
        })?;
        let open = family.open().join(", ");
        self.notes.add(
            Field::Sizes,
            &format!("this is one program for all {open}; give sizes or inputs to run it"),
        );
        let refusal =
            Error::usage(format!("this view needs a value for {open} in the Sizes field"));
        Ok(Some(General::new(
            family.source().name(),
            general,
            Failure::from(refusal).thrown(self.source()),
        )))
    }

    /// What [`Self::compile`] left out or changed, as JSON.
    pub fn notes(&self) -> String {
        json!(self.notes.0.lock().map(|notes| notes.clone()).unwrap_or_default()).to_string()
    }
}

impl Draft {
    fn source(&self) -> &str {
        self.settings["source"].as_str().unwrap_or_default()
    }

    fn field(&self, field: Field) -> &str {
        self.settings[field.id()].as_str().unwrap_or_default().trim()
    }

    fn filled_options(&self) -> impl Iterator<Item = Field> {
        Field::OPTIONS.into_iter().filter(|field| !self.field(*field).is_empty())
    }

    /// The options, as if the field `without` were empty.
    fn options(&self, without: Option<Field>) -> Result<Options, Failure> {
        let notes = self.notes.clone();
        let reader = Reader::default().on_note(move |text| notes.add(Field::Inputs, text));
        let mut options = Options::new(reader).with(FIXED)?;
        for field in self.filled_options().filter(|field| without != Some(*field)) {
            let given = [(field.id(), self.field(field))];
            options = options.with(given).map_err(|error| field.blame(error))?;
        }
        Ok(options)
    }

    fn inputs(&self, source: &Source, options: &Options) -> Result<Data, Error> {
        let text = self.field(Field::Inputs);
        if text.starts_with('{') {
            return options.clone().with([("data", text)])?.read(source, Vec::new());
        }
        let reader = options.reader.clone().domain(&options.domain(source)).on_note(|_| {});
        options.read(source, fields::inputs(text, &reader, &source.input_ranks())?)
    }

    fn parsed(&self) -> Result<Source, Failure> {
        Ok(bundled::parse("source", self.source(), |used| {
            let text = self.files[used].as_str().map(str::to_owned);
            text.ok_or_else(|| "it is no example".to_owned())
        })?)
    }

    /// `None` also if a field is wrong, which [`Self::design`] then reports.
    fn family(&self) -> Option<(Family, Options)> {
        let source = self.parsed().ok().filter(|_| self.field(Field::Inputs).is_empty())?;
        let sizes = fields::sizes(self.field(Field::Sizes)).ok()?;
        let family = source.family(&sizing::known(&source, &sizes, &|_| {}), &Data::new())?;
        let options = self.options(None).ok()?;
        sizing::known(&source, &sizes, &|note| self.notes.add(Field::Sizes, &note));
        Some((family, options))
    }

    fn design(&self) -> Result<Design, Failure> {
        let source = self.parsed()?;
        let options = self.options(None)?;
        // A mistake that the source has by itself comes before those of fields that are left over.
        let mut problem = self.problem(&source, &options).map_err(|failure| {
            let mistake = source.check(&[], &options.compile).err();
            mistake.map_or(failure, |mistake| {
                let field = self.culprit(|options| source.check(&[], &options.compile).is_ok());
                Failure { error: mistake.into(), field }
            })
        })?;
        let design = problem.compile(&options).map_err(|error| Failure {
            error,
            field: self.culprit(|options| problem.compile(options).is_ok()),
        })?;
        problem.fill(&options).map_err(|error| Field::Sizes.blame(error))?;
        Ok(Design::new(self.source(), problem, design, options))
    }

    fn problem(&self, source: &Source, options: &Options) -> Result<Problem, Failure> {
        let sizes = fields::sizes(self.field(Field::Sizes)).map_err(|it| Field::Sizes.blame(it))?;
        let inputs = self.inputs(source, options).map_err(|it| Field::Inputs.blame(it))?;
        sizing::problem(source, &sizes, &inputs, |note| self.notes.add(Field::Sizes, &note))
    }

    /// The field without which a step that has failed `passes`.
    fn culprit(&self, passes: impl Fn(&Options) -> bool) -> Option<Field> {
        self.filled_options().find(|field| self.options(Some(*field)).is_ok_and(|it| passes(&it)))
    }
}
