//! Where the arrays lie, and how many of their blocks the buffer holds.

use crate::program::{Origin, Program, Role};
use crate::{Domain, MemorySystem, ProgramError};

/// Each costs four bytes to follow.
const MOST_BLOCKS: u64 = 1 << 28;

/// A row-major array that starts at a block.
pub(super) struct Placed {
    pub(super) role: Role,
    /// `None` if it is resident.
    pub(super) first_block: Option<usize>,
    pub(super) element_bytes: usize,
}

pub(super) struct Layout {
    pub(super) arrays: Vec<Placed>,
    pub(super) blocks: usize,
    /// The logarithm of a block's bytes.
    pub(super) shift: u32,
    /// The blocks that the buffer holds, beside the resident arrays.
    pub(super) frames: usize,
    /// Those of them that may wait for another use. The others are for transfers under way.
    pub(super) room: usize,
}

impl Layout {
    pub(super) fn new(
        program: &Program,
        domain: &Domain,
        system: &MemorySystem,
    ) -> Result<Self, ProgramError> {
        let refuse = |message: String| Err(ProgramError::new(Origin::NONE, message));
        let block = system.block_bytes;
        if !block.is_power_of_two()
            || [system.edge_words, system.bytes_per_clock].contains(&Some(0))
        {
            return refuse(
                "a block must be a power of two, and edges and memory must move something".into(),
            );
        }
        let is_known = |name: &&String| program.arrays.iter().any(|array| array.name == **name);
        if let Some(name) = system.resident.iter().find(|name| !is_known(name)) {
            return refuse(format!(
                "`{name}` is to stay in the buffer, but there is no such array"
            ));
        }
        let (mut arrays, mut blocks, mut resident) = (Vec::new(), 0u64, 0u64);
        for array in &program.arrays {
            let size = domain.bytes(array.ty);
            let bytes =
                array.shape.iter().fold(size, |all, extent| all.saturating_mul(*extent as u64));
            let first_block = (!system.resident.contains(&array.name)).then_some(blocks as usize);
            match first_block {
                Some(_) => blocks = blocks.saturating_add(bytes.div_ceil(block)),
                None => resident = resident.saturating_add(bytes),
            }
            arrays.push(Placed { role: array.role, first_block, element_bytes: size as usize });
        }
        if blocks > MOST_BLOCKS || arrays.len() > u16::MAX.into() {
            return refuse(format!(
                "the arrays are past the limit on what is planned ({MOST_BLOCKS} blocks, in {} arrays)",
                u16::MAX
            ));
        }
        if !system.can_hold(resident) {
            let beside = if resident > 0 {
                format!(" beside {resident} resident bytes")
            } else {
                String::new()
            };
            return refuse(format!("the buffer has no room for a block of {block} bytes{beside}"));
        }
        let in_blocks = |bytes: Option<u64>| {
            bytes
                .and_then(|bytes| ((bytes - resident) / block).try_into().ok())
                .unwrap_or(usize::MAX)
        };
        Ok(Self {
            arrays,
            blocks: blocks as usize,
            shift: block.ilog2(),
            frames: in_blocks(system.buffer_bytes),
            room: in_blocks(system.room()),
        })
    }

    /// The most blocks of one step.
    pub(super) fn step_blocks(&self) -> usize {
        self.room.div_ceil(4)
    }
}
