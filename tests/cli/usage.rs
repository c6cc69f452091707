//! Help, completions and wrong calls.

use crate::{failure, json, stdout};

#[test]
fn completions_name_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(stdout(&["completions", shell]).contains("max-cells"), "{shell}");
    }
    assert!(json(&["completions", "bash"])["script"].is_string());
    assert!(failure(&["completions", "dos"], 2).contains("possible values"));
}
