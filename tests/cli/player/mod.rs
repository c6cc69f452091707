//! The HTML player, stepped in a real browser.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::{finish, systole};

const HEADLESS: [&str; 11] = [
    "--no-sandbox",
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--virtual-time-budget=30000",
    "--window-size=1280,800",
    "--dump-dom",
];

/// Traces a run in `folder`, and gives the log of `drive.js`.
fn drive(folder: &Path, run: &mut Command, status: i32) -> String {
    let page = folder.join("run.html");
    finish(run.arg("--trace").arg(&page), status);
    let driven = format!("<script>{}</script></body>", include_str!("drive.js"));
    fs::write(&page, fs::read_to_string(&page).unwrap().replace("</body>", &driven)).unwrap();

    let mut chromium = Command::new("chromium");
    chromium.args(HEADLESS).arg(format!("--user-data-dir={}", folder.join("profile").display()));
    let (dom, _) = finish(chromium.arg(format!("file://{}", page.display())), 0);
    let log = dom.split_once("<pre>").and_then(|(_, rest)| rest.split_once("</pre>"));
    log.expect("the script finishes").0.replace("&lt;", "<").replace("&gt;", ">")
}

#[test]
#[ignore = "needs Chromium"]
fn it_steps_slides_and_plays() {
    let folder = tempfile::tempdir().unwrap();
    let run = ["run", "examples/newton.isa", "-i", "x=1,2,3", "-i", "r=1,4,9", "-i", "y=5"];
    insta::assert_snapshot!(drive(folder.path(), &mut systole(&run), 0));
}

#[test]
#[ignore = "needs Chromium"]
fn it_shows_a_fault_on_a_wavefront_array_and_markup_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let source = "program größe\nmesh isa(1, 2)\nregisters K\n\
        K := K.w + 1  # </script><!-- <b>bold</b>\n\
        K := 6 / (2 - K)  # <i>slanted</i>\n";
    fs::write(folder.path().join("<u>.isa"), source).unwrap();
    let mut run = systole(&["run", "<u>.isa", "--machine", "iwa", "--latency", "div=8"]);
    insta::assert_snapshot!(drive(folder.path(), run.current_dir(folder.path()), 1));
}
