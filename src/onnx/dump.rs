//! The recurrence and the program of each step, as files.

use std::sync::Arc;

use systole_compiler::Design;

use super::graph::{Graph, Id, Operation};
use super::recurrence::Recurrence;
use crate::network::{NodeName, printable};

#[derive(Clone, Debug)]
pub(super) struct Listing {
    operator: String,
    /// Comments that tie the recurrence to the model.
    heading: String,
    recurrence: String,
    design: Arc<Design>,
}

impl Listing {
    pub(super) fn new(
        graph: &Graph,
        nodes: &[NodeName],
        recurrence: Recurrence,
        design: Arc<Design>,
    ) -> Self {
        let covered = nodes.iter().map(|node| format!("{} `{}`", node.operator, node.name));
        let arrays = recurrence.inputs.iter().chain(&recurrence.outputs);
        let arrays =
            arrays.filter_map(|it| Some(format!("{} {}", it.name, origin(graph, it.tensor)?)));
        let heading =
            covered.chain(arrays).map(|line| format!("# {}\n", printable(&line))).collect();
        Self {
            operator: nodes[0].operator.to_lowercase(),
            heading,
            recurrence: recurrence.text,
            design,
        }
    }
}

/// What a tensor is to the model.
fn origin(graph: &Graph, mut id: Id) -> Option<String> {
    let mut relation = "is";
    while let (None, Operation::Move(_)) = (&graph[id].name, &graph[id].operation) {
        (id, relation) = (graph[id].operands[0], "is laid out from");
    }
    Some(format!("{relation} `{}`", graph[id].name.as_ref()?))
}

/// The names and the texts, numbered as the rows of the table.
pub(super) fn files(listings: &[Listing]) -> impl Iterator<Item = (String, String)> {
    let digits = listings.len().to_string().len();
    listings.iter().zip(1..).flat_map(move |(listing, number): (_, usize)| {
        let Listing { operator, heading, recurrence, design } = listing;
        [("rec", recurrence.clone()), ("isa", systole_compiler::print(&design.program))].map(
            |(ending, text)| {
                (format!("{number:0digits$}-{operator}.{ending}"), format!("{heading}{text}"))
            },
        )
    })
}
