//! Runs the `console` blocks of the manual, and holds their output against the page.
//!
//! A block has `$ systole ...` or `$ cat FILE` lines, each followed by what it prints on standard
//! error and then on standard output. A line `...` stands for any number of lines. A `text`
//! block that opens with `# NAME.rec`, `.isa` or `.design` is a file that the page's commands can use.

use std::fs;
use std::path::{Path, PathBuf};

use crate::scratch::{Scratch, repository_files, root};

struct Example<'a> {
    line: usize,
    command: String,
    shown: Vec<&'a str>,
}

/// Each page of the manual, with its text.
pub(crate) fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let files =
        ["README.md", "docs"].into_iter().flat_map(|path| repository_files(Path::new(path)));
    files.filter(|path| path.extension().is_some_and(|ending| ending == "md")).map(|path| {
        let text = fs::read_to_string(root().join(&path)).unwrap();
        (path, text)
    })
}

/// A folder with the sources that a page spells out.
fn folder_for(page: &str) -> Scratch {
    let scratch = Scratch::new();
    for text in page.split("```").filter_map(|block| block.strip_prefix("text\n")) {
        let name = text.lines().next().and_then(|line| line.strip_prefix("# "));
        if let Some(name) = name
            .filter(|name| [".rec", ".isa", ".design"].iter().any(|ending| name.ends_with(ending)))
        {
            scratch.write(name, text);
        }
    }
    scratch
}

fn examples(page: &str) -> Vec<Example<'_>> {
    let mut examples: Vec<Example> = Vec::new();
    let mut inside = false;
    for (line, text) in (1..).zip(page.lines().map(str::trim_end)) {
        match (text.strip_prefix("```"), text.strip_prefix("$ "), examples.last_mut()) {
            (Some(language), ..) => inside = language == "console",
            _ if !inside => {}
            (_, Some(command), _) => {
                examples.push(Example { line, command: command.to_owned(), shown: Vec::new() })
            }
            (_, _, Some(open)) if open.command.ends_with('\\') => {
                open.command = format!("{}{text}", open.command.trim_end_matches('\\'));
            }
            (_, _, Some(last)) => last.shown.push(text),
            (_, _, None) => panic!("line {line}: a console block starts with `$ `"),
        }
    }
    examples
}

fn output(scratch: &Scratch, command: &str) -> String {
    if let Some(file) = command.strip_prefix("cat ") {
        return fs::read_to_string(scratch.path(file)).unwrap_or_else(|error| format!("{error}\n"));
    }
    let arguments = command.strip_prefix("systole ").expect("a console block runs systole or cat");
    let output = scratch.systole(arguments).output().unwrap();
    String::from_utf8([output.stderr, output.stdout].concat()).unwrap()
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([], []) => true,
        ([gap, rest @ ..], _) if gap.trim() == "..." => {
            (0..=printed.len()).any(|at| matches(rest, &printed[at..]))
        }
        ([line, shown @ ..], [same, printed @ ..]) if line == same => matches(shown, printed),
        // Blank lines may part one command from the next.
        (["", rest @ ..], []) => matches(rest, printed),
        _ => false,
    }
}

#[test]
fn the_manual_shows_what_the_command_prints() {
    let (mut count, mut wrong) = (0, String::new());
    for (page, text) in pages() {
        let scratch = folder_for(&text);
        for Example { line, command, shown } in examples(&text) {
            let printed = output(&scratch, &command);
            if !matches(&shown, &printed.lines().map(str::trim_end).collect::<Vec<_>>()) {
                wrong +=
                    &format!("\n{}:{line} should read\n$ {command}\n{printed}", page.display());
            }
            count += 1;
        }
    }
    assert!(count > 0, "no console blocks were found");
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn a_gap_stands_for_any_lines_and_nothing_else_does() {
    assert!(matches(&["a", "...", "d"], &["a", "b", "c", "d"]));
    assert!(!matches(&["a", "...", "c"], &["a", "b", "c", "d"]));
    assert!(!matches(&["a"], &["a", "b"]));
}
