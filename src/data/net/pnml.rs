//! Reads a place/transition net from PNML, in the dialects that editors save.

use std::collections::HashMap;

use roxmltree::{Document, Node, ParsingOptions};
use systole_simulator::{Array, IBig, Setting};

use super::markup::essentials;
use super::{Net, tokens};

/// Net types whose tokens carry values, as they appear in the `type` attribute.
const COLOURED_TYPES: [&str; 5] = ["symmetricnet", "highlevel", "hlpn", "colored", "coloured"];
/// Elements that only such nets have.
const COLOURED_LABELS: [&str; 4] = ["hlinitialMarking", "hlinscription", "namedsort", "cpnet"];

/// Reads the net with the id or name `wanted`, or else the only one. Its incidence matrix has
/// to fit a mesh of `max_cells`.
pub(super) fn parse(text: &str, wanted: Option<&str>, max_cells: u64) -> Result<Net, String> {
    let text = essentials(text)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text.trim_start(), options)
        .map_err(|error| format!("not well-formed XML: {error}"))?;
    let net = choose(&document, wanted)?;
    refuse_colours(net)?;

    let mut elements = Vec::new();
    flatten_pages(net, &mut elements);
    let named = |tag: &'static str| elements.iter().copied().filter(move |node| is(*node, tag));
    let (places, transitions): (Vec<_>, Vec<_>) =
        (named("place").collect(), named("transition").collect());
    if places.is_empty() && transitions.is_empty() {
        return Err(at(net, "the net has no places and no transitions"));
    }
    if places.len() as u64 * transitions.len() as u64 > max_cells {
        let hint = Setting::new("max-cells").raises();
        let cause = format!("the net is past the limit on cells ({max_cells}); {hint}");
        return Err(at(net, &cause));
    }

    let ends = Ends::new(&elements)?;
    let mut incidence = vec![vec![IBig::ZERO; transitions.len()]; places.len()];
    for arc in ["arc", "inputArc", "outputArc"].into_iter().flat_map(named) {
        match (ends.find(arc, "source")?, ends.find(arc, "target")?) {
            (End::Place(p), End::Transition(t)) => incidence[p][t] -= tokens_moved(arc)?,
            (End::Transition(t), End::Place(p)) => incidence[p][t] += tokens_moved(arc)?,
            _ => return Err(at(arc, "an arc must join a place and a transition")),
        }
    }
    let marking = places.iter().map(|&place| count(place, &["initialMarking"], IBig::ZERO));
    Ok(Net {
        initial: Some(marking.collect::<Result<_, _>>()?),
        incidence: Array::matrix(places.len(), transitions.len(), |p, t| incidence[p][t].clone()),
        places: names(&places),
        transitions: names(&transitions),
    })
}

fn choose<'a>(document: &'a Document<'a>, wanted: Option<&str>) -> Result<Node<'a, 'a>, String> {
    let nets: Vec<_> =
        document.descendants().filter(|&node| is(node, "net") || is(node, "cpnet")).collect();
    let is_wanted = |net: &Node<'_, '_>| {
        wanted.is_none_or(|wanted| net.attribute("id") == Some(wanted) || name(*net) == wanted)
    };
    let known = names(&nets).join(", ");
    match (&nets.iter().copied().filter(is_wanted).collect::<Vec<_>>()[..], wanted) {
        ([net], _) => Ok(*net),
        _ if nets.is_empty() => Err("this XML has no <net>, so it is not PNML".to_owned()),
        ([], Some(wanted)) => Err(format!("no net is called `{wanted}`; the file has {known}")),
        _ => Err(format!(
            "the file has several nets; choose one of {known} with {}",
            Setting::new("net")
        )),
    }
}

fn refuse_colours(net: Node<'_, '_>) -> Result<(), String> {
    let kind = net.attribute("type").unwrap_or_default();
    if COLOURED_TYPES.iter().any(|coloured| kind.to_lowercase().contains(coloured)) {
        return Err(coloured(net, &format!("its type is {kind}")));
    }
    match net.descendants().find(|&node| COLOURED_LABELS.iter().any(|tag| is(node, tag))) {
        Some(label) => Err(coloured(label, &format!("it has <{}>", label.tag_name().name()))),
        None => Ok(()),
    }
}

fn coloured(evidence: Node<'_, '_>, reason: &str) -> String {
    let net = evidence.ancestors().find(|&node| is(node, "net")).map(name).unwrap_or_default();
    let net = if net.is_empty() { "this".to_owned() } else { format!("`{net}`") };
    at(
        evidence,
        &format!("{net} is a coloured net ({reason}); unfold it to a place/transition net"),
    )
}

/// Collects the net's own objects. What lies elsewhere, such as the `<place idref>` of a final
/// marking or a tool's notes, is not part of it.
fn flatten_pages<'a>(parent: Node<'a, 'a>, elements: &mut Vec<Node<'a, 'a>>) {
    for child in parent.children().filter(Node::is_element) {
        if is(child, "page") {
            flatten_pages(child, elements);
        } else if !child.has_attribute("idref") {
            elements.push(child);
        }
    }
}

/// What an id stands for at the end of an arc.
#[derive(Clone, Copy)]
enum End<'a> {
    Place(usize),
    Transition(usize),
    /// A stand-in for a node on another page.
    Reference(&'a str),
}

struct Ends<'a>(HashMap<&'a str, End<'a>>);

impl<'a> Ends<'a> {
    fn new(elements: &[Node<'a, 'a>]) -> Result<Self, String> {
        let (mut ends, mut places, mut transitions) = (HashMap::new(), 0, 0);
        for &node in elements {
            let end = match node.tag_name().name() {
                "place" => End::Place(next(&mut places)),
                "transition" => End::Transition(next(&mut transitions)),
                "referencePlace" | "referenceTransition" => End::Reference(attribute(node, "ref")?),
                "transportArc" => return Err(at(node, "transport arcs are not supported")),
                _ => continue,
            };
            let id = attribute(node, "id")?;
            if ends.insert(id, end).is_some() {
                return Err(at(node, &format!("the id `{id}` is used twice")));
            }
        }
        Ok(Self(ends))
    }

    /// The place or transition that an attribute of an arc leads to.
    fn find(&self, arc: Node<'_, '_>, side: &str) -> Result<End<'a>, String> {
        let mut id = attribute(arc, side)?;
        for _ in 0..=self.0.len() {
            match self.0.get(id) {
                Some(End::Reference(target)) => id = target,
                Some(&end) => return Ok(end),
                None => return Err(at(arc, &format!("the arc's {side} `{id}` is not in the net"))),
            }
        }
        Err(at(arc, &format!("the references from `{id}` go round in a circle")))
    }
}

fn next(counter: &mut usize) -> usize {
    std::mem::replace(counter, *counter + 1)
}

fn tokens_moved(arc: Node<'_, '_>) -> Result<IBig, String> {
    let kind = label(arc, "type").or_else(|| label(arc, "arctype")).unwrap_or_default();
    match kind.to_lowercase().as_str() {
        // These only decide whether the transition may fire.
        "inhibitor" | "inhibition" | "tapninhibitor" | "read" | "test" => Ok(IBig::ZERO),
        "" | "normal" | "regular" | "timed" => count(arc, &["weight", "inscription"], IBig::ONE),
        _ => Err(at(arc, &format!("a {kind} arc has no place in an incidence matrix"))),
    }
}

/// The number of tokens under the first of `labels` that the node has.
fn count(node: Node<'_, '_>, labels: &[&str], default: IBig) -> Result<IBig, String> {
    let Some(text) = labels.iter().find_map(|tag| label(node, tag)) else { return Ok(default) };
    // PIPE writes a class and a count for each class of token, as in `Default,1,Red,0`.
    let fields: Vec<&str> = text.split(',').map(str::trim).collect();
    let mut count = text.as_str();
    if fields.len().is_multiple_of(2) && tokens(fields[0]).is_err() {
        count = "0";
        for class in fields.chunks(2).filter(|class| class[1] != "0") {
            if class[0] != "Default" {
                return Err(coloured(node, &format!("it has tokens of class {}", class[0])));
            }
            count = class[1];
        }
    }
    tokens(count).map_err(|cause| at(node, &cause))
}

/// The text of a label, which may be in a `<text>` or `<value>`, bare, or in an attribute.
fn label(node: Node<'_, '_>, tag: &str) -> Option<String> {
    let text = match node.children().find(|&child| is(child, tag)) {
        Some(label) => {
            let inner = label.children().find(|&child| is(child, "text") || is(child, "value"));
            let pieces = inner.unwrap_or(label).children().filter(Node::is_text);
            let text: String = pieces.filter_map(|piece| piece.text()).collect();
            label.attribute("value").map_or(text, str::to_owned)
        }
        None => node.attribute(tag)?.to_owned(),
    };
    Some(text.split_whitespace().collect::<Vec<_>>().join(" ")).filter(|text| !text.is_empty())
}

fn name(node: Node<'_, '_>) -> String {
    label(node, "name").unwrap_or_else(|| node.attribute("id").unwrap_or_default().to_owned())
}

/// The nodes' names; those that several share are told apart by their ids.
fn names(nodes: &[Node<'_, '_>]) -> Vec<String> {
    let mut uses = HashMap::new();
    for &node in nodes {
        *uses.entry(name(node)).or_insert(0) += 1;
    }
    let distinct = |&node: &Node<'_, '_>| match (name(node), node.attribute("id")) {
        (name, Some(id)) if uses[&name] > 1 => format!("{name}#{id}"),
        (name, _) => name,
    };
    nodes.iter().map(distinct).collect()
}

/// Whether this is such an element, in any namespace.
fn is(node: Node<'_, '_>, tag: &str) -> bool {
    node.tag_name().name() == tag
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Result<&'a str, String> {
    node.attribute(name)
        .ok_or_else(|| at(node, &format!("<{}> has no `{name}`", node.tag_name().name())))
}

fn at(node: Node<'_, '_>, message: &str) -> String {
    format!("line {}: {message}", node.document().text_pos_at(node.range().start).row)
}
