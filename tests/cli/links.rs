//! Every link in the manual leads to a file of the repository, and to a heading in it.

use std::fs;

use crate::docs::pages;
use crate::scratch::root;

/// The lines outside fenced blocks.
fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2).flat_map(str::lines)
}

/// What GitHub and most other viewers call a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.trim().chars().filter(|&c| c.is_alphanumeric() || "-_ ".contains(c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

fn has_heading(page: &str, wanted: &str) -> bool {
    let mut headings = prose(page).filter_map(|line| line.strip_prefix('#'));
    headings.any(|heading| anchor(heading.trim_start_matches('#')) == wanted)
}

#[test]
fn every_link_resolves() {
    let (mut count, mut broken) = (0, Vec::new());
    for (page, text) in pages() {
        let links = prose(&text).flat_map(|line| line.split("](").skip(1));
        let targets = links.filter_map(|rest| Some(rest.split_once(')')?.0));
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let file =
                root().join(if file.is_empty() { page.clone() } else { page.with_file_name(file) });
            let resolves = match heading {
                "" => file.exists(),
                _ => fs::read_to_string(file).is_ok_and(|text| has_heading(&text, heading)),
            };
            if !resolves {
                broken.push(format!("{}: {target}", page.display()));
            }
            count += 1;
        }
    }
    assert!(count > 0, "no links were found");
    assert!(broken.is_empty(), "{broken:#?}");
}
