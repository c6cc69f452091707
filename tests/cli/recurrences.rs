//! The example recurrences: compiled with no flags, run, and verified.

use insta_cmd::assert_cmd_snapshot;

use crate::scratch::command;

macro_rules! examples {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            let stem = format!("examples/{}", stringify!($name).replace('_', "-"));
            assert_cmd_snapshot!(command(&format!("run {stem}.rec --data {stem}.json --verify")));
        }
    )*};
}

examples! {
    cholesky convolution crt edit_distance fir forward_substitution horner jacobi lcs lu matmul
    newton pascal prefix_sum shortest_paths smith_waterman sort thiele transpose
}

#[test]
fn a_tiled_program_hands_values_on_through_buffers() {
    assert_cmd_snapshot!(command("compile examples/newton.rec -p n=9 --place k --mesh 1x4"));
}
