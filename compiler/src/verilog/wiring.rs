//! Which registers cross which sides of a cell and of the mesh, and what Verilog calls them.
//!
//! A name from the user's file always follows a prefix such as `reg_` or `west_`. No keyword
//! and no other signal starts with one of these, and none of them starts another.

use std::collections::{BTreeSet, HashSet};

use systole_simulator::Program;
use systole_simulator::program::{Register, Side};

use super::survey::Survey;

/// A register on one side.
pub(super) type Link = (Register, Side);

pub(super) struct Wiring {
    stems: Vec<String>,
    /// What a cell sees of its neighbours. On the edges these are the mesh's inputs.
    pub(super) feeds: Vec<Link>,
    /// What the mesh shows of its boundary cells.
    pub(super) reads: Vec<Link>,
    /// The registers that move east under `shift`, to be loaded or unloaded.
    pub(super) shifted: BTreeSet<Register>,
}

impl Wiring {
    pub(super) fn new(program: &Program, survey: &Survey) -> Self {
        let shifted = &survey.loaded | &survey.unloaded;
        let assignments = survey.instructions.iter().flat_map(|known| &known.assignments);
        let feeds: BTreeSet<Link> = (assignments.flat_map(|assignment| assignment.value.reads()))
            .filter_map(|(register, side)| Some((register, side?)))
            .chain(shifted.iter().map(|&register| (register, Side::West)))
            .collect();
        let mut reads = survey.read_edges.clone();
        reads.extend(survey.unloaded.iter().map(|&register| (register, Side::East)));
        Self {
            stems: stems(&program.registers),
            feeds: feeds.into_iter().collect(),
            reads: reads.into_iter().collect(),
            shifted,
        }
    }

    pub(super) fn registers(&self) -> impl Iterator<Item = Register> + use<> {
        (0..self.stems.len()).map(Register)
    }

    /// Whether a neighbour or the host sees this register.
    pub(super) fn is_visible(&self, register: Register) -> bool {
        self.feeds.iter().chain(&self.reads).any(|link| link.0 == register)
    }

    /// A cell's own register.
    pub(super) fn own(&self, register: Register) -> String {
        format!("reg_{}", self.stems[register.0])
    }

    /// A neighbour's register, as a cell sees it.
    pub(super) fn seen(&self, (register, side): Link) -> String {
        format!("{}_{}", side_name(side), self.stems[register.0])
    }

    /// An input of the mesh.
    pub(super) fn feed_port(&self, link: Link) -> String {
        format!("feed_{}", self.seen(link))
    }

    /// An output of the mesh.
    pub(super) fn read_port(&self, link: Link) -> String {
        format!("read_{}", self.seen(link))
    }
}

pub(super) fn side_name(side: Side) -> &'static str {
    ["north", "west", "south", "east"][side as usize]
}

/// How many cells lie along an edge.
pub(super) fn edge_length(program: &Program, side: Side) -> usize {
    if side.is_vertical() { program.cols } else { program.rows }
}

/// The bench joins all inputs into one vector of words, and all outputs into another. These
/// are the places at which the `links` start there, followed by the length of the vector.
pub(super) fn starts(program: &Program, links: &[Link]) -> Vec<usize> {
    let ends = links.iter().scan(0, |end, link| {
        *end += edge_length(program, link.1);
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

/// Distinct, short ASCII forms of the names.
fn stems(names: &[String]) -> Vec<String> {
    const LONGEST: usize = 48;
    let spell = |c: char| match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '_' => c.to_string(),
        _ => format!("u{:04x}", u32::from(c)),
    };
    let mut taken = HashSet::new();
    let distinct = |name: &String| {
        let spelled: String = name.chars().take(LONGEST).map(spell).collect();
        let (mut stem, mut copy) = (spelled.clone(), 1);
        while !taken.insert(stem.clone()) {
            copy += 1;
            stem = format!("{spelled}_{copy}");
        }
        stem
    };
    names.iter().map(distinct).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn stems_are_ascii_and_distinct() {
        let names = ["α", "u03b1", "u03b1_2", "wire"].map(String::from);
        assert_eq!(super::stems(&names), ["u03b1", "u03b1_2", "u03b1_2_2", "wire"]);
    }
}
