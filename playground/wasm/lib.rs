//! The library's calls, for the playground's worker. Each gives text, or throws an error as JSON.

mod design;
mod draft;
mod failure;
mod fields;
mod general;
mod sizing;

use systole::simulator::Setting;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen(start)]
fn start() {
    Setting::spell_with(failure::spell);
}
