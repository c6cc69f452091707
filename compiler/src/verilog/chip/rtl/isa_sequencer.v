// Runs the image: follows its loops and calls, works out its selectors, and offers the diagonals.
//
// It is an accumulator machine on 32-bit integers. Its slots hold loop counters with their limits,
// arguments, and return addresses. A word is, from its low bits up: the command, four flags, a
// slot, and a payload.
module isa_sequencer #(
  parameter ROWS = 2,
  parameter COLS = 2,
  parameter CONSTANT = 32,
  parameter INDEX = 5,
  parameter ADDRESS = 12,
  // These follow from the others.
  parameter INSTRUCTION = 10 + 4 * INDEX + CONSTANT,
  parameter WORD = 16 + INSTRUCTION,
  parameter STATIC = CONSTANT > 32 ? CONSTANT : 32,
  parameter LANES = 2 * (ROWS + COLS)
) (
  input wire clk,
  input wire reset,
  input wire program_write,
  input wire [ADDRESS-1:0] program_address,
  input wire [WORD-1:0] program_word,
  input wire start,
  output wire busy,
  input wire [STATIC-1:0] static_data,
  input wire static_valid,
  output wire static_ready,
  output wire wipe,
  output wire [INDEX-1:0] wiped,
  // A diagonal, which stays until the mesh takes a step.
  output reg offered,
  output reg [COLS*INSTRUCTION-1:0] top,
  output reg [ROWS-1:0] left,
  output reg [LANES-1:0] sends,
  input wire step
);
  localparam [3:0] HALT = 0, ISSUE = 1, APPLY = 2, STORE = 3, ENTER = 4, NEXT = 5, BRANCH = 6,
      JUMP = 7, CALL = 8, RETURN = 9, KEEP = 10, MARK = 11, SEND = 12;
  localparam [1:0] LITERAL = 0, SLOT = 1, POSITION = 2, STREAM = 3;
  localparam [1:0] IDLE = 0, WIPING = 1, RUNNING = 2, DRAINING = 3;
  localparam [5:0] MOVE = 1, MUL = 15;
  localparam PLACE = $clog2(ROWS + COLS + 2 ** INDEX);
  localparam [31:0] LAST_ROW = ROWS - 1, LAST_COL = COLS - 1, LAST_WAVE = ROWS + COLS - 2;

  reg [1:0] state;
  reg [31:0] accumulator;
  reg [PLACE-1:0] position;  // the row or the column under test; it also times a wipe and a drain
  reg [ROWS-1:0] rows;
  reg [COLS-1:0] cols;
  reg [LANES-1:0] owed;  // the sends that go with the next diagonal
  reg has_arms;  // `top` holds a part of the next diagonal

  assign busy = state != IDLE || offered;
  assign wipe = state == WIPING;
  assign wiped = position[INDEX-1:0];

  // ---- Fetching.
  reg [WORD-1:0] image[0:2**ADDRESS-1];
  reg [WORD-1:0] word;
  reg [ADDRESS-1:0] address, next_address;

  wire [3:0] command = word[3:0], flags = word[7:4];
  wire [INSTRUCTION-1:0] payload = word[WORD-1:16];
  wire [ADDRESS-1:0] target = payload[ADDRESS-1:0], following = address + 1'b1;
  wire [5:0] op = payload[37:32];

  always @(posedge clk) begin
    if (program_write) image[program_address] <= program_word;
    word <= image[next_address];
    address <= next_address;
  end

  // ---- Slots. Reading one takes a clock, unless the word before has named it too.
  reg [31:0] values[0:255], limits[0:255];
  reg [31:0] value, limit;
  reg [7:0] base, slot_read;
  reg is_stale;

  wire [7:0] slot = base + word[15:8];
  wire has_slot = slot == slot_read && !is_stale;
  wire [31:0] counted = value + 1'b1;

  // ---- Arithmetic. A product takes a clock for each bit of its right operand.
  reg [31:0] operand, product, doubled, halved;
  reg multiplying;
  always @*
    case (flags[1:0])
      LITERAL: operand = payload[31:0];
      SLOT: operand = value;
      POSITION: operand = {{(32 - PLACE) {1'b0}}, position};
      STREAM: operand = static_data[31:0];
    endcase

  wire has_operand = flags[1:0] == SLOT ? has_slot : flags[1:0] != STREAM || static_valid;
  wire applies = state == RUNNING && command == APPLY && has_operand;
  wire [31:0] result;
  wire has_result, unused_fault;
  reg can_go;
  wire goes = state == RUNNING && can_go;

  isa_alu #(.UNITS(4'b0010)) alu (
    .clk(clk), .restart(goes || wipe), .run(applies), .op(op),
    .a(accumulator), .b(operand), .c(32'd0), .exponent(32'd0),
    .result(result), .ready(has_result), .fault(unused_fault)
  );

  always @(posedge clk)
    if (goes || wipe) multiplying <= 0;
    else if (multiplying) begin
      if (halved[0]) product <= product + doubled;
      {doubled, halved} <= {doubled << 1, halved >> 1};
    end else if (applies && op == MUL) begin
      {multiplying, product, doubled, halved} <= {1'b1, 32'd0, accumulator, operand};
    end

  // ---- Control.
  wire has_room = !offered || step;
  wire is_last = position == (flags[0] ? LAST_COL[PLACE-1:0] : LAST_ROW[PLACE-1:0]);
  wire enters = $signed(value) < $signed(accumulator);

  always @* begin
    case (command)
      ISSUE: can_go = has_room && (!flags[2] || static_valid);
      APPLY: can_go = has_operand && (op == MUL ? multiplying && halved == 0 : has_result);
      ENTER, NEXT, RETURN: can_go = has_slot;
      default: can_go = 1;
    endcase
    case (command)
      ENTER: next_address = enters ? following : target;
      NEXT: next_address = counted != limit ? target : following;
      BRANCH: next_address = accumulator != 0 ? following : target;
      JUMP, CALL: next_address = target;
      RETURN: next_address = value[ADDRESS-1:0];
      MARK: next_address = is_last ? following : target;
      default: next_address = following;
    endcase
    if (state != RUNNING) next_address = 0;
    else if (!can_go) next_address = address;
  end

  assign static_ready = goes && (command == ISSUE && flags[2] || command == APPLY && flags[1:0] == STREAM);

  wire writes_value = goes && (command == STORE || command == NEXT || command == CALL);
  wire writes_limit = goes && (command == ENTER || command == CALL);
  always @(posedge clk) begin
    if (writes_value)
      values[slot] <= command == STORE ? accumulator
          : command == NEXT ? counted : {{(32 - ADDRESS) {1'b0}}, following};
    if (writes_limit) limits[slot] <= command == ENTER ? accumulator : {24'd0, base};
    if (!writes_value) value <= values[slot];
    if (!writes_limit) limit <= limits[slot];
    slot_read <= slot;
    is_stale <= writes_value || writes_limit || state != RUNNING;
  end

  // ---- Selectors. KEEP tests all places at once, and MARK one in each round of a loop.
  wire is_before_all = accumulator[31], is_past_all = accumulator >> PLACE != 0;
  function keeps(input [PLACE-1:0] place, input was_kept);
    begin
      if (command == MARK) keeps = place != position ? was_kept : accumulator != 0;
      else if (payload[2:0] == 0) keeps = accumulator != 0;
      else if (is_before_all) keeps = payload[2];
      else if (is_past_all || place < accumulator[PLACE-1:0]) keeps = payload[0];
      else keeps = place == accumulator[PLACE-1:0] ? payload[1] : payload[2];
      keeps = keeps && (was_kept || flags[1]);
    end
  endfunction

  wire [ROWS-1:0] chosen_rows = flags[0] ? rows : {ROWS{1'b1}};
  wire [COLS-1:0] chosen_cols = flags[1] ? cols : {COLS{1'b1}};
  wire selects = chosen_rows != 0 && chosen_cols != 0;
  wire [INSTRUCTION-1:0] instruction = {
    flags[2] ? static_data[CONSTANT-1:0] : payload[INSTRUCTION-1-:CONSTANT],
    payload[INSTRUCTION-CONSTANT-1:0]
  };
  wire [ROWS+COLS-1:0] near_sends = payload[0] ? {chosen_rows, {COLS{1'b0}}} : {{ROWS{1'b0}}, chosen_cols};

  integer at;
  always @(posedge clk) begin
    if (step) offered <= 0;
    if (reset) {state, offered} <= {IDLE, 1'b0};
    else
      case (state)
        IDLE: if (start && !offered) {state, position} <= {WIPING, {PLACE{1'b0}}};
        WIPING: begin
          position <= &wiped ? 0 : position + 1'b1;
          if (&wiped) state <= RUNNING;
          {base, owed, has_arms} <= 0;
        end
        RUNNING:
        if (can_go)
          case (command)
            HALT: state <= DRAINING;
            ISSUE: begin
              for (at = 0; at < COLS; at = at + 1)
                if (selects && chosen_cols[at]) top[at*INSTRUCTION+:INSTRUCTION] <= instruction;
                else if (!has_arms) top[at*INSTRUCTION+:6] <= 0;
              if (selects || !has_arms) left <= chosen_rows;
              has_arms <= flags[3];
              if (!flags[3]) {offered, sends, owed} <= {1'b1, owed, {LANES{1'b0}}};
            end
            APPLY: accumulator <= op == MOVE ? operand : op == MUL ? product : result;
            CALL: base <= slot + 1'b1;
            RETURN: base <= limit[7:0];
            KEEP, MARK: begin
              for (at = 0; at < ROWS; at = at + 1) if (!flags[0]) rows[at] <= keeps(at[PLACE-1:0], rows[at]);
              for (at = 0; at < COLS; at = at + 1) if (flags[0]) cols[at] <= keeps(at[PLACE-1:0], cols[at]);
              if (command == MARK) position <= is_last ? 0 : position + 1'b1;
            end
            SEND:
            if (payload[1]) owed[LANES-1:ROWS+COLS] <= owed[LANES-1:ROWS+COLS] | near_sends;
            else owed[ROWS+COLS-1:0] <= owed[ROWS+COLS-1:0] | near_sends;
            default: ;
          endcase
        // Idle diagonals push the last real one, and the last sends, out of the mesh.
        DRAINING:
        if (has_room) begin
          {offered, left, sends, owed} <= {1'b1, {ROWS{1'b0}}, owed, {LANES{1'b0}}};
          for (at = 0; at < COLS; at = at + 1) top[at*INSTRUCTION+:6] <= 0;
          position <= position + 1'b1;
          if (position == LAST_WAVE[PLACE-1:0]) state <= IDLE;
        end
      endcase
  end
endmodule
