//! Readies XML for its parser, which recurses and is strict even about what nobody will read.

/// How deeply elements may nest.
const DEEPEST: usize = 200;

/// The marks around text in which `<` starts no tag.
const VERBATIM: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];

/// The document without its comments and `<toolspecific>` elements. Every line keeps its number.
pub(super) fn essentials(mut rest: &str) -> Result<String, String> {
    let mut kept = String::with_capacity(rest.len());
    // The open elements that are kept, and the open `<toolspecific>`s.
    let (mut depth, mut hidden) = (0usize, 0usize);
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(piece_length(rest));
        let name = tag_name(piece);
        let is_private = name.is_some_and(|name| name.eq_ignore_ascii_case("toolspecific"));
        if hidden > 0 || is_private || piece.starts_with("<!--") {
            kept.extend(piece.matches('\n'));
        } else {
            kept += piece;
        }
        let open = match name {
            Some(_) if is_private => &mut hidden,
            Some(_) if hidden == 0 => &mut depth,
            _ => continue,
        };
        if piece.starts_with("</") {
            *open = open.saturating_sub(1);
        } else if !piece.ends_with("/>") {
            *open += 1;
        }
        if depth > DEEPEST {
            return Err(format!("elements nest past the limit of {DEEPEST} levels"));
        }
    }
    Ok(kept)
}

/// The length of the tag, comment or stretch of text that comes first.
fn piece_length(text: &str) -> usize {
    if let Some((open, close)) = VERBATIM.iter().find(|(open, _)| text.starts_with(open)) {
        let inside = text[open.len()..].find(close);
        return inside.map_or(text.len(), |inside| open.len() + inside + close.len());
    }
    if !text.starts_with('<') {
        return text.find('<').unwrap_or(text.len());
    }
    let mut quote = None;
    for (at, byte) in text.bytes().enumerate().skip(1) {
        match (byte, quote) {
            (b'<', _) => return at,
            (b'>', None) => return at + 1,
            (b'"' | b'\'', None) => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
    }
    text.len()
}

/// The name in a tag, without the prefix of its namespace.
fn tag_name(piece: &str) -> Option<&str> {
    let tag = piece.strip_prefix('<').filter(|tag| !tag.starts_with(['!', '?']))?;
    let mut words =
        tag.trim_start_matches('/').split(|c: char| c.is_whitespace() || "/>".contains(c));
    words.next()?.rsplit(':').next()
}
