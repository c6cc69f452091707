//! Rows of text in aligned columns, for every table that Systole prints.

/// Lines up cells with two blanks between columns, each flush left unless `is_flush_right`.
///
/// A cell longer than `widest` pushes its own line along, and does not widen its column.
pub fn aligned(
    rows: &[impl AsRef<[String]>],
    widest: usize,
    is_flush_right: impl Fn(usize) -> bool,
) -> String {
    let rows = || rows.iter().map(AsRef::as_ref);
    let layout = |column: usize| {
        let lengths = rows().filter_map(|row| Some(row.get(column)?.chars().count()));
        (lengths.filter(|&length| length <= widest).max().unwrap_or(0), is_flush_right(column))
    };
    let layout: Vec<_> = (0..rows().map(<[_]>::len).max().unwrap_or(0)).map(layout).collect();
    let line = |row: &[String]| {
        let cells = row.iter().zip(&layout).map(|(cell, &(width, right))| match right {
            true => format!("{cell:>width$}"),
            false => format!("{cell:<width$}"),
        });
        format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows().map(line).collect()
}
