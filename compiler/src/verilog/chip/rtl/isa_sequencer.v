// Runs the image at one word in each clock, and offers its diagonals.
//
// A word holds a whole diagonal, the lanes that send before and after it, and a command that says
// which word is next. So a loop costs no clock. What the image leaves open comes from the host: an
// address on the jump stream, or a static word. That is a constant, a bit for each row, three planes
// of bits that pick each column's instruction, and a bit for each lane.
module isa_sequencer #(
  parameter ROWS = 2,
  parameter COLS = 2,
  parameter CONSTANT = 32,
  parameter INDEX = 5,
  parameter ADDRESS = 12,
  // These follow from the others.
  parameter INSTRUCTION = 10 + 4 * INDEX + CONSTANT,
  parameter LANES = 2 * (ROWS + COLS),
  parameter WORD = 50 + 2 * LANES + ROWS + COLS * (INSTRUCTION + 1),
  parameter VALUE = CONSTANT > 32 ? (CONSTANT + 7) / 8 * 8 : 32,
  parameter STATIC = VALUE + ROWS + 3 * COLS + LANES
) (
  input wire clk,
  input wire reset,
  input wire program_write,
  input wire [ADDRESS-1:0] program_address,
  input wire [WORD-1:0] program_word,
  output wire [LANES-1:0] set_length,  // the word that is being written has these lanes' length
  output wire [31:0] length,
  input wire start,
  output wire busy,
  input wire [STATIC-1:0] static_data,
  input wire static_valid,
  output wire static_taken,
  input wire [ADDRESS-1:0] jump_data,
  input wire jump_valid,
  output wire jump_taken,
  output reg wipe,
  output reg [INDEX-1:0] wiped,
  // A diagonal, which stays until `accepted` is high.
  output reg offered,
  output reg [COLS*INSTRUCTION-1:0] top,
  output reg [ROWS-1:0] left,
  output reg [LANES-1:0] sends,
  input wire accepted
);
  localparam [3:0] REPEAT = 1, JUMP = 2, HALT = 3, LENGTH = 5;
  localparam WAVES = $clog2(ROWS + COLS);
  localparam [31:0] LAST_WAVE = ROWS + COLS - 2;

  wire unused = &static_data[VALUE-1:0];
  reg running, draining;
  assign busy = wipe || running || draining || offered;

  // ---- Fetching. Word 0 stays until the registers are clear, and says how many the image uses.
  reg [WORD-1:0] image[0:2**ADDRESS-1];
  reg [WORD-1:0] word;
  reg [ADDRESS-1:0] address, next_address;

  wire [3:0] command = word[3:0];
  wire issues = word[4], takes = word[5];
  wire [ADDRESS-1:0] target = word[6+:ADDRESS], following = address + 1'b1;
  wire [31:0] count = word[18+:32];
  wire [LANES-1:0] sends_before = word[50+:LANES], sends_after = word[50+LANES+:LANES];
  wire is_clear = wipe && wiped == count[INDEX-1:0];

  assign set_length = program_write && program_word[3:0] == LENGTH ? program_word[50+:LANES] : 0;
  assign length = program_word[18+:32];

  always @(posedge clk) begin
    if (program_write) image[program_address] <= program_word;
    else word <= image[next_address];
    address <= next_address;
  end

  wire has_room = !offered || accepted;
  wire goes = running && has_room && (static_valid || !takes) && (jump_valid || command != JUMP);
  assign static_taken = goes && takes;
  assign jump_taken = goes && command == JUMP;

  // ---- The stack of loops, which a loop joins at the end of its first round. An entry has the
  // address of its last word, and the jumps that are left. Each loop at least doubles the clocks.
  reg [ADDRESS+31:0] stack[0:63];
  reg [ADDRESS+31:0] fetched, pushed;
  reg [ADDRESS-1:0] innermost;
  reg [31:0] jumps;
  reg [5:0] depth;
  reg has_pushed;

  wire repeats = goes && command == REPEAT;
  wire is_open = innermost == address, is_over = is_open && jumps == 0;
  wire pushes = repeats && !is_open, pops = repeats && is_over;
  wire [5:0] above = depth + 1'b1, below = depth - 1'b1;
  wire [31:0] fewer = (is_open ? jumps : count) - 1'b1;

  always @(posedge clk) begin
    if (pushes) stack[above] <= {innermost, jumps};
    else fetched <= stack[pops ? below : depth];
    {has_pushed, pushed} <= {pushes, innermost, jumps};
    if (wipe) {innermost, depth} <= 0;
    else if (pops) {innermost, jumps, depth} <= {has_pushed ? pushed : fetched, below};
    else if (repeats) {innermost, jumps, depth} <= {address, fewer, is_open ? depth : above};
  end

  always @* begin
    case (command)
      REPEAT: next_address = is_over ? following : target;
      JUMP: next_address = jump_data;
      default: next_address = following;
    endcase
    if (!running) next_address = {{(ADDRESS - 1) {1'b0}}, is_clear};
    else if (!goes) next_address = address;
  end

  // ---- The diagonal. Words that do not issue it add their columns to it.
  wire [ROWS-1:0] rows = takes ? static_data[VALUE+:ROWS] : word[50+2*LANES+:ROWS];
  wire [LANES-1:0] sends_later = sends_after | (takes ? static_data[VALUE+ROWS+3*COLS+:LANES] : 0);
  wire [COLS*INSTRUCTION-1:0] instructions;
  wire [COLS-1:0] cols;

  localparam FIELD = INSTRUCTION + 1, FIELDS = 50 + 2 * LANES + ROWS;
  genvar c;
  generate
    for (c = 0; c < COLS; c = c + 1) begin : col
      localparam PLANE = VALUE + ROWS + c;
      wire [2:0] choice = {static_data[PLANE+2*COLS], static_data[PLANE+COLS], static_data[PLANE]};
      reg [FIELD-1:0] field;
      integer arm;
      always @* begin
        field = word[FIELDS+c*FIELD+:FIELD];
        for (arm = 1; arm <= COLS && arm < 8; arm = arm + 1)
          if (takes && choice == arm[2:0]) field = word[FIELDS+(arm-1)*FIELD+:FIELD];
      end
      assign cols[c] = rows != 0 && (takes ? choice != 0 : word[FIELDS+c*FIELD+:6] != 0);
      assign instructions[c*INSTRUCTION+:INSTRUCTION] = {
        field[INSTRUCTION] ? static_data[CONSTANT-1:0] : field[INSTRUCTION-1-:CONSTANT],
        field[INSTRUCTION-CONSTANT-1:0]
      };
    end
  endgenerate

  reg [LANES-1:0] owed;  // the sends that go with the next diagonal
  reg has_arms;  // `top` holds a part of the next diagonal
  reg [WAVES-1:0] wave;

  integer at;
  always @(posedge clk) begin
    if (accepted) offered <= 0;
    if (wipe) begin
      {wiped, owed, has_arms, wave} <= {wiped + 1'b1, {(LANES + 1 + WAVES) {1'b0}}};
      if (is_clear) {wipe, running} <= 2'b01;
    end else if (goes) begin
      for (at = 0; at < COLS; at = at + 1)
        if (cols[at]) top[at*INSTRUCTION+:INSTRUCTION] <= instructions[at*INSTRUCTION+:INSTRUCTION];
        else if (!has_arms) top[at*INSTRUCTION+:6] <= 0;
      if (cols != 0 || !has_arms) left <= rows;
      {offered, has_arms} <= {issues, !issues && (has_arms || cols != 0)};
      sends <= owed | sends_before;
      owed <= issues ? sends_later : owed | sends_before | sends_later;
      if (command == HALT) {running, draining} <= 2'b01;
    end else if (draining && has_room) begin
      // Idle diagonals push the last real one, and the last sends, out of the mesh.
      {offered, left, sends, owed} <= {1'b1, {ROWS{1'b0}}, owed, {LANES{1'b0}}};
      wave <= wave + 1'b1;
      if (wave == LAST_WAVE[WAVES-1:0]) draining <= 0;
    end
    if (start) {wipe, wiped} <= {1'b1, {INDEX{1'b0}}};
    if (reset) {wipe, running, draining, offered} <= 0;
  end
endmodule
