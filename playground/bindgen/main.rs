//! `bindgen MODULE FOLDER` writes the JavaScript that loads a WebAssembly module.
//!
//! Being a dependency, it cannot differ in version from the macro, as an installed command could.

use wasm_bindgen_cli_support::Bindgen;

fn main() -> anyhow::Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [module, folder] = &arguments[..] else { anyhow::bail!("usage: bindgen MODULE FOLDER") };
    Bindgen::new()
        .input_path(module)
        .out_name("systole")
        .web(true)?
        .typescript(true)
        .remove_name_section(true)
        .generate(folder)
}
