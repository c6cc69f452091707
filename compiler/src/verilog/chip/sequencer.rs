//! Follows an image as the sequencer does, to count its clocks.

use super::command::{Address, Command};
use super::image::Image;

/// The clocks that a diagonal takes from the sequencer to the mesh.
const QUEUE: u64 = 2;

/// The clocks for which the chip is busy, if it waits for no stream and no long operation.
/// `addresses` are the words of the jump stream.
pub(super) fn clocks(image: &Image, addresses: &[u16]) -> u64 {
    let commands: Vec<_> = image.words().map(|word| word.command).collect();
    let mut addresses = addresses.iter().copied();
    let mut jumped = vec![0; commands.len()];
    let (mut address, mut clocks) = (0, 0);
    loop {
        let following = address + 1;
        clocks += 1;
        address = match commands[address] {
            Command::Go | Command::Length(_) => following,
            Command::Clear(last) => {
                clocks += u64::from(last);
                following
            }
            Command::Repeat { again, jumps } => {
                jumped[address] = (jumped[address] + 1) % (jumps + 1);
                if jumped[address] == 0 { following } else { again }
            }
            Command::Jump => addresses.next().map_or(following, Address::from),
            Command::Halt => {
                return clocks + (image.format.rows + image.format.cols - 1) as u64 + QUEUE;
            }
        };
    }
}
