//! What lies behind the mesh: its edges, a buffer on the chip, and a memory off it.

/// The limits of the way between the host's arrays and the mesh. What is `None` is ideal.
///
/// A run or a dry run that is given one reports its [`Usage`](crate::Usage).
///
/// ```
/// use systole_simulator::program::{Action, Arm, Assignment, Element, Expr, Role, Side, Source};
/// use systole_simulator::program::{Statement, Transfer};
/// use systole_simulator::{Domain, MemorySystem, Program, RunOptions};
///
/// // One diagonal takes 64 bytes from the north.
/// let mut program = Program::new("take", 1, 64);
/// program.domain = Domain::I8;
/// let (x, array) = (program.add_register("X"), program.add_array(Role::Input, "x", &[64]));
/// let source = Source::Element(Element { array, subscripts: vec![Expr::Col] });
/// program.body.push(Statement::Host(Transfer::new(x, Action::Feed(Side::North, source))));
/// let take = Assignment::new(x, x.of(Side::North));
/// program.body.push(Statement::Diagonal(vec![Arm::new(vec![take])]));
///
/// let (mut options, mut memory) = (RunOptions::default(), MemorySystem::default());
/// (memory.bytes_per_clock, memory.latency) = (Some(16), 100);
/// options.memory = Some(memory);
/// let usage = program.dry_run(&options)?.usage.unwrap();
/// assert_eq!((usage.memory_bytes_in, usage.stalls), (64, 64 / 16 + 100));
/// # Ok::<(), systole_simulator::ProgramError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemorySystem {
    /// The words that an edge cell can take, and can give, on each side in a clock.
    pub edge_words: Option<u64>,
    /// The size of the buffer, which holds inputs, outputs and spills alike.
    pub buffer_bytes: Option<u64>,
    /// The part of it that is kept for transfers under way; by default, a sixteenth.
    pub prefetch_bytes: Option<u64>,
    /// What the one channel to the memory moves in a clock, both ways together.
    pub bytes_per_clock: Option<u64>,
    /// The clocks from a block's crossing of the channel to its arrival.
    pub latency: u64,
    /// The unit of a transfer: a power of two.
    pub block_bytes: u64,
    /// What each event costs.
    pub prices: Prices,
    /// The arrays that lie in the buffer before the run and after it. They cause no traffic.
    pub resident: Vec<String>,
}

impl Default for MemorySystem {
    fn default() -> Self {
        Self {
            edge_words: None,
            buffer_bytes: None,
            prefetch_bytes: None,
            bytes_per_clock: None,
            latency: 0,
            block_bytes: 32,
            prices: Prices::default(),
            resident: Vec::new(),
        }
    }
}

impl MemorySystem {
    /// The bytes of the buffer that blocks may stay in.
    pub fn room(&self) -> Option<u64> {
        let bytes = self.buffer_bytes?;
        Some(bytes.saturating_sub(self.prefetch_bytes.unwrap_or(bytes / 16)))
    }

    /// Whether so many bytes can be [resident](Self::resident), and leave room for a block.
    pub fn can_hold(&self, bytes: u64) -> bool {
        self.room().is_none_or(|room| bytes.saturating_add(self.block_bytes) <= room)
    }

    /// The picojoules for a byte that enters or leaves the buffer.
    pub fn buffer_price(&self) -> f64 {
        // Horowitz has 10, 20 and 100 for eight bytes of 8 KB, 32 KB and 1 MB: nearly a square root.
        let by_size = |bytes: u64| 1.25 * (bytes as f64 / 8192.0).sqrt();
        self.prices.buffer.unwrap_or(self.buffer_bytes.map_or(12.5, by_size))
    }
}

/// The picojoules of single events.
///
/// The defaults are for 45 nm. Operators, buffer and memory are from Horowitz, "Computing's energy
/// problem" (ISSCC 2014). A register costs one 16-bit multiply-add of his for each 16 bits, and a
/// hop two, which are the ratios of Chen, Emer and Sze, "Eyeriss" (ISCA 2016).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prices {
    /// An addition, a comparison or any other simple operator, on 8 bits. It grows with the width.
    pub add: f64,
    /// A multiplication on 8 bits. It grows with the square of the width.
    pub multiply: f64,
    /// An addition of floats of 32 bits.
    pub float_add: f64,
    /// A multiplication of floats of 32 bits.
    pub float_multiply: f64,
    /// A byte that is read from a register or written to one.
    pub register: f64,
    /// A byte that a cell takes from its neighbour.
    pub hop: f64,
    /// A byte that enters or leaves the buffer; by default, [by its size](MemorySystem::buffer_price).
    pub buffer: Option<f64>,
    /// A byte that enters or leaves the memory.
    pub memory: f64,
}

/// A price is a number.
impl Eq for Prices {}

impl Default for Prices {
    fn default() -> Self {
        Self {
            add: 0.03,
            multiply: 0.2,
            float_add: 0.9,
            float_multiply: 3.7,
            register: 0.43,
            hop: 0.86,
            buffer: None,
            memory: 162.5,
        }
    }
}

/// What a run asks of a [`MemorySystem`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Usage {
    /// From the memory to the buffer, in whole blocks.
    pub memory_bytes_in: u64,
    /// From the buffer to the memory.
    pub memory_bytes_out: u64,
    /// What any buffer would move: each block of an input that is used, and of an output, once.
    pub compulsory_bytes: u64,
    /// The clocks that the run waits, for the edges or the memory.
    pub stalls: u64,
    /// Those for the edges.
    pub edge_stalls: u64,
    /// [`Report::total_time`](crate::Report::total_time) and the stalls.
    pub elapsed: u64,
    /// An estimate.
    pub energy: Energy,
    /// The name of each array, with its bytes from the memory and to it.
    pub arrays: Vec<(String, [u64; 2])>,
}

impl Usage {
    /// The bytes from the memory and to it.
    pub fn traffic(&self) -> u64 {
        self.memory_bytes_in + self.memory_bytes_out
    }
}

/// Picojoules, by their cause.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Energy {
    /// Arithmetic and logic in the cells.
    pub operators: f64,
    /// Reads and writes of a cell's own registers.
    pub registers: f64,
    /// Reads of a neighbour's registers.
    pub hops: f64,
    /// Bytes into the buffer and out of it, on either side.
    pub buffer: f64,
    /// Bytes into the memory and out of it.
    pub memory: f64,
}

impl Energy {
    /// The sum.
    pub fn total(&self) -> f64 {
        self.operators + self.registers + self.hops + self.buffer + self.memory
    }
}
