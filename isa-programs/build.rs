//! Lists the files under `programs/`, so that adding a program is adding a file.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=programs");
    let mut table = String::from("&[\n");
    for path in sources(Path::new("programs"))? {
        let text =
            format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/programs/{path}\"))");
        writeln!(table, "    Bundled {{ path: {path:?}, text: {text} }},")
            .map_err(io::Error::other)?;
    }
    table.push(']');
    let out = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("Cargo sets OUT_DIR"))?;
    fs::write(Path::new(&out).join("bundled.rs"), table)
}

/// The source files at any depth, by their paths from `folder`.
fn sources(folder: &Path) -> io::Result<Vec<String>> {
    let mut found = Vec::new();
    for entry in sorted_entries(folder)? {
        let name = file_name(&entry);
        if entry.is_dir() {
            found.extend(sources(&entry)?.iter().map(|inner| format!("{name}/{inner}")));
        } else if is_source(&entry) {
            found.push(name);
        }
    }
    Ok(found)
}

fn sorted_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths: Vec<_> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    paths.sort();
    Ok(paths)
}

fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "isa" || ending == "rec")
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
