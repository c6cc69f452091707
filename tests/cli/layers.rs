//! The simulator's modules import one another in the order that its `lib.rs` states.

use std::fs;
use std::path::Path;

use crate::scratch::{repository_files, root};

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

#[test]
fn the_imports_of_the_simulator_run_one_way() {
    let folder = Path::new("simulator/src");
    let lib = fs::read_to_string(root().join(folder).join("lib.rs")).unwrap();
    let layers = lib.lines().skip_while(|line| !line.contains("Imports run one way")).skip(2);
    let order =
        Vec::from_iter(layers.map_while(|line| line.split_once(':')).flat_map(|it| words(it.1)));
    // An item that the crate's root names again belongs to the module that it comes from.
    let rank = |name: &str| {
        let mut exports = lib.lines().filter_map(|line| line.strip_prefix("pub use "));
        let home = exports.find(|line| words(line).any(|word| word == name));
        let module = home.and_then(|line| words(line).next()).unwrap_or(name);
        order.iter().position(|known| *known == module)
    };
    for file in repository_files(folder) {
        let module = Path::new(file.iter().nth(2).unwrap()).file_stem().unwrap();
        if module == "lib" || file.extension().is_none_or(|ending| ending != "rs") {
            continue;
        }
        let own = order.iter().position(|known| *known == module);
        assert!(own.is_some(), "lib.rs does not place {module:?}");
        let text = fs::read_to_string(root().join(&file)).unwrap();
        let code = String::from_iter(text.lines().flat_map(|line| line.split("//").next()));
        for path in code.split("crate::").skip(1) {
            let list = path.strip_prefix('{').and_then(|rest| rest.split('}').next());
            for name in
                words(list.unwrap_or(path)).take(if list.is_some() { usize::MAX } else { 1 })
            {
                assert!(rank(name) <= own, "{} imports `{name}` from above", file.display());
            }
        }
    }
}
