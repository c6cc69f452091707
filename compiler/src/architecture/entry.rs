//! The keys of a TOML file, and the values that they may have.

use std::ops::{Range, RangeInclusive};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// What is wrong with some bytes of the file.
pub(super) struct Flaw {
    pub(super) bytes: Range<usize>,
    pub(super) cause: String,
}

/// A key with its value, which may be a table.
pub(super) struct Entry<'a> {
    pub(super) key: &'a str,
    pub(super) key_bytes: Range<usize>,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Entry<'a> {
    /// In the order of the file, so that its first mistake is the one reported.
    pub(super) fn all(table: &'a DeTable<'a>) -> Vec<Self> {
        let entries = table.iter();
        let mut entries = Vec::from_iter(entries.map(|(key, value)| Self {
            key: key.get_ref(),
            key_bytes: key.span(),
            value,
        }));
        entries.sort_by_key(|entry| entry.key_bytes.start);
        entries
    }

    pub(super) fn entries(&self) -> Result<Vec<Self>, Flaw> {
        let table = self.value.get_ref().as_table();
        table.map(Self::all).ok_or_else(|| self.must_be(&format!("a table, as in [{}]", self.key)))
    }

    pub(super) fn count(&self) -> Result<usize, Flaw> {
        (self.integer().and_then(|count| count.try_into().ok()))
            .filter(|&count| count > 0)
            .ok_or_else(|| self.must_be("a whole number of at least 1"))
    }

    pub(super) fn within(&self, range: RangeInclusive<u64>) -> Result<u64, Flaw> {
        let wanted = || format!("a whole number from {} to {}", range.start(), range.end());
        self.integer()
            .filter(|number| range.contains(number))
            .ok_or_else(|| self.must_be(&wanted()))
    }

    pub(super) fn price(&self) -> Result<f64, Flaw> {
        let float = self.value.get_ref().as_float().and_then(|float| float.as_str().parse().ok());
        (float.or(self.integer().map(|whole| whole as f64)))
            .filter(|price| (0.0..=1e12).contains(price))
            .ok_or_else(|| self.must_be("a number of picojoules, from 0 to 1e12"))
    }

    fn integer(&self) -> Option<u64> {
        let integer = self.value.get_ref().as_integer()?;
        u64::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    pub(super) fn one_of<T: Copy>(&self, choices: [(&str, T); 2]) -> Result<T, Flaw> {
        let chosen = choices.iter().find(|(word, _)| self.value.get_ref().as_str() == Some(word));
        let words = || choices.map(|(word, _)| format!("\"{word}\"")).join(" or ");
        chosen.map(|&(_, value)| value).ok_or_else(|| self.must_be(&words()))
    }

    pub(super) fn must_be(&self, what: &str) -> Flaw {
        Flaw { bytes: self.value.span(), cause: format!("`{}` must be {what}", self.key) }
    }

    pub(super) fn unknown(&self, known: &str) -> Flaw {
        let cause = format!("the key `{}` is unknown; {known}", self.key.escape_debug());
        Flaw { bytes: self.key_bytes.clone(), cause }
    }
}
