//! A seeded mutation fuzzer for our parsers: no text may make one panic or hang.
//!
//! Each target tries a few hundred texts. `SYSTOLE_FUZZ_ROUNDS` raises that number and
//! `SYSTOLE_FUZZ_SEED` picks other texts: `SYSTOLE_FUZZ_ROUNDS=1000000 cargo test fuzz_`.

mod targets;

use std::fs::File;
use std::io::{self, Seek, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{env, thread};

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

const QUICK_ROUNDS: u64 = 300;
/// What the libraries promise to make do with.
const STACK_BYTES: usize = 1 << 20;

/// What tends to trouble any parser.
#[rustfmt::skip]
const FRAGMENTS: [&str; 44] = [
    "0", "1", "-1", "2", "9999", "4294967296", "9223372036854775807", "-9223372036854775808",
    "18446744073709551616", "1e9", "1e-999", "0.5", "/0", "(", ")", "[", "]", "{", "}", "<", "=",
    "+", "-", "*", "/", "^", ".", ",", ";", "|", "#", "%", "\"", "'", "\\", " ", "\t", "\n", "\r",
    "\0", "é", "−", "²", "😀",
];

/// Calls `target` on mutations of the `seeds`, into which it splices `words` of their language.
pub(crate) fn fuzz(
    name: &str,
    seeds: &[impl AsRef<str>],
    words: &[&str],
    target: impl Fn(&str) + Sync,
) {
    let setting = |variable| env::var(variable).ok().map(|n| n.parse::<u64>().expect(variable));
    let rounds = setting("SYSTOLE_FUZZ_ROUNDS").unwrap_or(QUICK_ROUNDS);
    let seed = setting("SYSTOLE_FUZZ_SEED").unwrap_or(1).to_le_bytes().repeat(4);
    let mut mutator = Mutator {
        rng: TestRng::from_seed(RngAlgorithm::ChaCha, &seed),
        seeds: seeds.iter().map(|seed| pieces(seed.as_ref())).collect(),
        words,
    };
    // A hang or an abort cannot report its text, so a long run keeps the latest in a file.
    let latest = env::temp_dir().join(format!("systole-fuzz-{name}"));
    let mut latest = (rounds > QUICK_ROUNDS).then(|| File::create(latest).unwrap());
    let work = || {
        for round in 0..rounds {
            let text = mutator.mutant();
            latest.iter_mut().for_each(|file| overwrite(file, &text).unwrap());
            let survived = catch_unwind(AssertUnwindSafe(|| target(&text))).is_ok();
            assert!(survived, "round {round} of {name} panicked on {text:?}");
        }
    };
    thread::scope(|scope| {
        thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).unwrap();
    });
}

/// Far cheaper than making the file anew, which some file systems answer with a flush.
fn overwrite(file: &mut File, text: &str) -> io::Result<()> {
    file.rewind()?;
    file.write_all(text.as_bytes())?;
    file.set_len(text.len() as u64)
}

/// Runs of letters and digits, and every other character alone.
fn pieces(mut text: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    while let Some(first) = text.chars().next() {
        let same = |c: char| {
            (c.is_alphabetic() && first.is_alphabetic()) || (c.is_numeric() && first.is_numeric())
        };
        let (piece, rest) =
            text.split_at(text.find(|c| !same(c)).unwrap_or(text.len()).max(first.len_utf8()));
        pieces.push(piece);
        text = rest;
    }
    pieces
}

struct Mutator<'a> {
    rng: TestRng,
    seeds: Vec<Vec<&'a str>>,
    words: &'a [&'a str],
}

impl<'a> Mutator<'a> {
    fn below(&mut self, bound: usize) -> usize {
        self.rng.next_u32() as usize % bound.max(1)
    }

    fn pick(&mut self, choices: &[&'a str]) -> Vec<&'a str> {
        choices.get(self.below(choices.len())).into_iter().copied().collect()
    }

    fn seed(&mut self) -> Vec<&'a str> {
        let at = self.below(self.seeds.len());
        self.seeds[at].clone()
    }

    fn mutant(&mut self) -> String {
        let mut text = self.seed();
        for _ in 0..=self.rng.next_u32().trailing_ones() {
            let start = self.below(text.len());
            let (length, replacement) = self.edit(&text, start);
            text.splice(start..text.len().min(start + length), replacement);
        }
        text.concat()
    }

    /// How many pieces to take out at `start`, and what to put there.
    fn edit(&mut self, text: &[&'a str], start: usize) -> (usize, Vec<&'a str>) {
        let stretch = |text: &[&'a str], start, length| {
            text.iter().copied().skip(start).take(length).collect::<Vec<_>>()
        };
        let (length, replaced) = (1 + self.below(12), self.below(2));
        match self.below(10) {
            0 => (length, Vec::new()),
            1 => (0, stretch(text, start, length).repeat(1 + self.below(3).pow(5))),
            2 => {
                let other = self.seed();
                (replaced * length, stretch(&other, self.below(other.len()), length))
            }
            3 | 4 => (replaced, self.pick(&FRAGMENTS)),
            5 => (replaced, self.pick(self.words)),
            // A number for a number or a name for a name still parses, and so gets further in.
            _ => {
                let kind = |piece: &str| {
                    (piece.starts_with(char::is_numeric), piece.starts_with(char::is_alphabetic))
                };
                let wanted = text.get(start).map(|piece| kind(piece));
                let kin = text
                    .iter()
                    .chain(&FRAGMENTS)
                    .copied()
                    .filter(|piece| Some(kind(piece)) == wanted);
                (1, self.pick(&kin.collect::<Vec<_>>()))
            }
        }
    }
}
