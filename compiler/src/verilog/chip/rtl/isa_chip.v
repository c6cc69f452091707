// A programmable instruction systolic array of classic cells, written by Systole.
//
// Write an image through the `program_` port while `busy` is low, and raise `start` for a clock.
// The chip clears its registers, runs the image, and lowers `busy`. No reset is needed before the
// next program. `fault` rises if an operator has no result, and stays until the next start.
//
// Data moves as AXI4-Stream does: a word passes in a clock in which valid and ready are both high.
// There is a stream each way for each lane: the cells along the north, west, south and east edges
// in turn, the first in the lowest bits. A cell takes a word whenever it runs an instruction that
// reads across its edge, and gives its K where the program reads it. The `static` stream brings
// the values that the image leaves to the host. The whole mesh waits for a word that is late.
module isa_chip #(
  parameter ROWS = @ROWS@,
  parameter COLS = @COLS@,
  parameter WIDTH = @WIDTH@,
  parameter [63:0] MODULUS = @MODULUS@,  // 0 for two's complement
  parameter REGISTERS = @REGISTERS@,
  parameter [3:0] UNITS = @UNITS@,  // shift, sqrt, div, mul
  parameter ADDRESS = 12,  // the image has up to 2^ADDRESS words
  // These follow from the others.
  parameter INDEX = REGISTERS > 8 ? $clog2(REGISTERS) : 3,
  parameter CONSTANT = WIDTH > 16 ? WIDTH : 16,
  parameter WORD = 26 + 4 * INDEX + CONSTANT,
  parameter STATIC = WIDTH > 32 ? WIDTH : 32,
  parameter LANES = 2 * (ROWS + COLS)
) (
  input wire clk,
  input wire reset,
  input wire program_write,
  input wire [ADDRESS-1:0] program_address,
  input wire [WORD-1:0] program_word,
  input wire start,
  output wire busy,
  output reg fault,
  output wire step,  // the mesh moves on by one diagonal
  output wire computing,  // it waits for a division, a root or a power
  input wire [LANES*WIDTH-1:0] s_axis_tdata,
  input wire [LANES-1:0] s_axis_tvalid,
  output wire [LANES-1:0] s_axis_tready,
  output wire [LANES*WIDTH-1:0] m_axis_tdata,
  output wire [LANES-1:0] m_axis_tvalid,
  input wire [LANES-1:0] m_axis_tready,
  input wire [STATIC-1:0] s_axis_static_tdata,
  input wire s_axis_static_tvalid,
  output wire s_axis_static_tready
);
  wire [COLS*(WORD-16)-1:0] top;
  wire [ROWS-1:0] left;
  wire [LANES-1:0] sends, taking, giving;
  wire [INDEX-1:0] wiped;
  wire offered, wipe, ready, faulting;

  // Words leave without waiting for the step, since the same step may need them back.
  reg [LANES-1:0] given;
  wire run = offered && (taking & ~s_axis_tvalid) == 0;
  assign m_axis_tvalid = offered ? giving & ~given : 0;
  assign step = run && ready && (m_axis_tvalid & ~m_axis_tready) == 0;
  assign s_axis_tready = step ? taking : 0;
  assign computing = run && !ready;

  always @(posedge clk) begin
    given <= wipe || step ? 0 : given | m_axis_tvalid & m_axis_tready;
    fault <= !reset && !wipe && (fault || step && faulting);
  end

  isa_sequencer #(
    .ROWS(ROWS), .COLS(COLS), .CONSTANT(CONSTANT), .INDEX(INDEX), .ADDRESS(ADDRESS)
  ) sequencer (
    .clk(clk), .reset(reset), .program_write(program_write), .program_address(program_address),
    .program_word(program_word), .start(start), .busy(busy), .static_data(s_axis_static_tdata),
    .static_valid(s_axis_static_tvalid), .static_ready(s_axis_static_tready),
    .wipe(wipe), .wiped(wiped), .offered(offered), .top(top), .left(left), .sends(sends), .step(step)
  );

  isa_mesh #(
    .ROWS(ROWS), .COLS(COLS), .WIDTH(WIDTH), .MODULUS(MODULUS), .REGISTERS(REGISTERS), .UNITS(UNITS)
  ) mesh (
    .clk(clk), .wipe(wipe), .wiped(wiped), .run(run), .step(step),
    .top(top), .left(left), .sends(sends), .feeds(s_axis_tdata), .reads(m_axis_tdata),
    .taking(taking), .giving(giving), .ready(ready), .fault(faulting)
  );
endmodule
