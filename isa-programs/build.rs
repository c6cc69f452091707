//! Lists the files under `programs/`, so that adding a program is adding a file.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=programs");
    let mut table = String::from("&[\n");
    for family in sorted_entries(Path::new("programs"))?.iter().filter(|path| path.is_dir()) {
        for file in sorted_entries(family)?.iter().filter(|file| is_source(file)) {
            let path = format!("{}/{}", file_name(family), file_name(file));
            let text = format!(
                "include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/programs/{path}\"))"
            );
            writeln!(table, "    Bundled {{ path: {path:?}, text: {text} }},")
                .map_err(io::Error::other)?;
        }
    }
    table.push(']');
    let out = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("Cargo sets OUT_DIR"))?;
    fs::write(Path::new(&out).join("bundled.rs"), table)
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
