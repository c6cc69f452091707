// A programmable instruction systolic array of classic cells, written by Systole.
//
// Write an image through the `program_` port while `busy` is low, and then raise `start` for a clock.
// The chip clears the registers that the image uses, runs it, and lowers `busy`. No reset is needed
// before the next program. `fault` rises if an operator has no result, and stays until the next start.
//
// Data moves on AXI4-Streams, one each way for each lane: the cells along the north, west, south and
// east edges in turn, the first in the lowest bits. A cell takes a word whenever it runs an
// instruction that reads across its edge, and gives its K where the program reads it. The `static`
// and `jump` streams bring what the image leaves to the host. The whole mesh waits for a word that
// is late. No output of a stream depends on an input within a clock.
module isa_chip #(
  parameter ROWS = @ROWS@,
  parameter COLS = @COLS@,
  parameter WIDTH = @WIDTH@,
  parameter [63:0] MODULUS = @MODULUS@,  // 0 for two's complement
  parameter REGISTERS = @REGISTERS@,
  parameter [3:0] UNITS = @UNITS@,  // shift, sqrt, div, mul
  parameter ADDRESS = 12,  // the image has up to 2^ADDRESS words; 12 is the most
  // These follow from the others.
  parameter INDEX = REGISTERS > 8 ? $clog2(REGISTERS) : 3,
  parameter CONSTANT = WIDTH > 16 ? WIDTH : 16,
  parameter INSTRUCTION = 10 + 4 * INDEX + CONSTANT,
  parameter LANES = 2 * (ROWS + COLS),
  parameter WORD = 50 + 2 * LANES + ROWS + COLS * (INSTRUCTION + 1),
  parameter TDATA = (WIDTH + 7) / 8 * 8,
  parameter STATIC = (TDATA > 32 ? TDATA : 32) + ROWS + 3 * COLS + LANES,
  parameter STATIC_TDATA = (STATIC + 7) / 8 * 8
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
  input wire [LANES*TDATA-1:0] s_axis_tdata,
  input wire [LANES-1:0] s_axis_tvalid,
  input wire [LANES-1:0] s_axis_tlast,
  output wire [LANES-1:0] s_axis_tready,
  output wire [LANES*TDATA-1:0] m_axis_tdata,
  output wire [LANES-1:0] m_axis_tvalid,
  output wire [LANES-1:0] m_axis_tlast,
  input wire [LANES-1:0] m_axis_tready,
  input wire [STATIC_TDATA-1:0] s_axis_static_tdata,
  input wire s_axis_static_tvalid,
  input wire s_axis_static_tlast,
  output wire s_axis_static_tready,
  input wire [15:0] s_axis_jump_tdata,
  input wire s_axis_jump_tvalid,
  input wire s_axis_jump_tlast,
  output wire s_axis_jump_tready
);
  localparam DIAGONAL = COLS * INSTRUCTION + ROWS + LANES;

  // The image says how many words come in, and the bits that fill a word's last byte mean nothing.
  wire unused = &{s_axis_tlast, s_axis_static_tlast, s_axis_jump_tlast,
      s_axis_tdata, s_axis_static_tdata, s_axis_jump_tdata};

  // ---- The sequencer, which a queue shields from the late signal `step`.
  wire [STATIC-1:0] static_data;
  wire [DIAGONAL-1:0] issued, queued;
  wire [LANES-1:0] set_length;
  wire [31:0] length;
  wire [INDEX-1:0] wiped;
  wire [ADDRESS-1:0] jump_data;
  wire static_valid, static_taken, jump_valid, jump_taken;
  wire sequencing, wipe, is_issued, accepted, is_queued;
  reg [COLS*INSTRUCTION-1:0] top;
  reg [ROWS-1:0] left;
  reg [LANES-1:0] sends;
  reg offered;

  assign busy = sequencing || is_queued || offered;
  wire advances = !offered || step;

  isa_inlet #(.WIDTH(STATIC)) statics (
    .clk(clk), .reset(reset), .in_data(s_axis_static_tdata[STATIC-1:0]),
    .in_valid(s_axis_static_tvalid), .in_ready(s_axis_static_tready),
    .data(static_data), .valid(static_valid), .taken(static_taken)
  );

  isa_inlet #(.WIDTH(ADDRESS)) jumps (
    .clk(clk), .reset(reset), .in_data(s_axis_jump_tdata[ADDRESS-1:0]),
    .in_valid(s_axis_jump_tvalid), .in_ready(s_axis_jump_tready),
    .data(jump_data), .valid(jump_valid), .taken(jump_taken)
  );

  isa_sequencer #(
    .ROWS(ROWS), .COLS(COLS), .CONSTANT(CONSTANT), .INDEX(INDEX), .ADDRESS(ADDRESS)
  ) sequencer (
    .clk(clk), .reset(reset), .program_write(program_write), .program_address(program_address),
    .program_word(program_word), .set_length(set_length), .length(length),
    .start(start && !busy), .busy(sequencing), .wipe(wipe), .wiped(wiped),
    .static_data(static_data), .static_valid(static_valid), .static_taken(static_taken),
    .jump_data(jump_data), .jump_valid(jump_valid), .jump_taken(jump_taken),
    .offered(is_issued), .accepted(accepted), .top(issued[DIAGONAL-1:ROWS+LANES]),
    .left(issued[LANES+:ROWS]), .sends(issued[LANES-1:0])
  );

  isa_inlet #(.WIDTH(DIAGONAL)) queue (
    .clk(clk), .reset(reset), .in_data(issued), .in_valid(is_issued), .in_ready(accepted),
    .data(queued), .valid(is_queued), .taken(advances)
  );

  // ---- The mesh and its lanes.
  wire [LANES*WIDTH-1:0] feeds, reads;
  wire [LANES-1:0] has_word, taking, giving;
  wire ready, faulting;

  wire run = offered && (taking & ~has_word) == 0;
  assign step = run && ready && (m_axis_tvalid & ~m_axis_tready) == 0;
  assign computing = run && !ready;

  always @(posedge clk) begin
    if (advances) {top, left, sends} <= queued;
    offered <= !reset && (is_queued || !advances);
    fault <= !reset && !wipe && (fault || step && faulting);
  end

  genvar at;
  generate
    for (at = 0; at < LANES; at = at + 1) begin : lane
      isa_inlet #(.WIDTH(WIDTH)) inlet (
        .clk(clk), .reset(reset), .in_data(s_axis_tdata[at*TDATA+:WIDTH]),
        .in_valid(s_axis_tvalid[at]), .in_ready(s_axis_tready[at]),
        .data(feeds[at*WIDTH+:WIDTH]), .valid(has_word[at]), .taken(step && taking[at])
      );
      isa_outlet outlet (
        .clk(clk), .set_length(set_length[at]), .length(length), .wipe(wipe),
        .giving(offered && giving[at]), .step(step),
        .valid(m_axis_tvalid[at]), .last(m_axis_tlast[at]), .ready(m_axis_tready[at])
      );
      assign m_axis_tdata[at*TDATA+:WIDTH] = reads[at*WIDTH+:WIDTH];
      if (TDATA > WIDTH) begin : padded
        assign m_axis_tdata[at*TDATA+WIDTH+:TDATA-WIDTH] = 0;
      end
    end
  endgenerate

  isa_mesh #(
    .ROWS(ROWS), .COLS(COLS), .WIDTH(WIDTH), .MODULUS(MODULUS), .REGISTERS(REGISTERS), .UNITS(UNITS)
  ) mesh (
    .clk(clk), .wipe(wipe), .wiped(wiped), .run(run), .step(step),
    .top(top), .left(left), .sends(sends), .feeds(feeds), .reads(reads),
    .taking(taking), .giving(giving), .ready(ready), .fault(faulting)
  );
endmodule
