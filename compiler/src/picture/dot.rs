//! The parts of the DOT language that all pictures share.

/// A string in quotes. A line break stays one, and no name can end the string or start an escape.
pub(super) fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace('\n', "\\n"))
}

/// A whole graph, with a caption above it.
pub(super) fn digraph(caption: &str, statements: impl IntoIterator<Item = String>) -> String {
    let font = "fontname=\"Helvetica\"";
    let header = [
        format!("graph [{font}, labelloc=t, label={}]", quoted(caption)),
        format!("node [{font}, fontsize=11]"),
        format!("edge [{font}, fontsize=10]"),
    ];
    let body: String =
        header.into_iter().chain(statements).map(|line| format!("  {line};\n")).collect();
    format!("digraph systole {{\n{body}}}\n")
}
