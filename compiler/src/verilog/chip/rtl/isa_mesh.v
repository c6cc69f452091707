// The grid of cells. It takes a whole diagonal in each step, and skews it: cell (r, c) runs it
// r + c steps later.
//
// A lane is one cell's side on an edge. The lanes are numbered along the north, west, south and
// east edges in turn, each from its first column or row.
module isa_mesh #(
  parameter ROWS = 2,
  parameter COLS = 2,
  parameter WIDTH = 32,
  parameter [63:0] MODULUS = 0,
  parameter REGISTERS = 32,
  parameter [3:0] UNITS = 4'b1111,
  // These follow from the others.
  parameter INDEX = REGISTERS > 8 ? $clog2(REGISTERS) : 3,
  parameter INSTRUCTION = 10 + 4 * INDEX + (WIDTH > 16 ? WIDTH : 16),
  parameter LANES = 2 * (ROWS + COLS)
) (
  input wire clk,
  input wire wipe,
  input wire [INDEX-1:0] wiped,
  input wire run,
  input wire step,
  input wire [COLS*INSTRUCTION-1:0] top,
  input wire [ROWS-1:0] left,
  input wire [LANES-1:0] sends,  // the lanes that give their K before they run this diagonal
  input wire [LANES*WIDTH-1:0] feeds,
  output wire [LANES*WIDTH-1:0] reads,
  output wire [LANES-1:0] taking,  // the lanes that need a word in this step
  output wire [LANES-1:0] giving,  // and those that have one
  output wire ready,
  output wire fault
);
  wire [ROWS*COLS-1:0] readies, faults;
  assign ready = &readies;
  assign fault = |faults;

  genvar r, c, side;
  generate
    for (r = 0; r < ROWS; r = r + 1) begin : row
      for (c = 0; c < COLS; c = c + 1) begin : col
        wire [INSTRUCTION-1:0] instruction, above;
        wire selected, beside;
        wire [WIDTH-1:0] k;
        wire [3:0] looks;

        if (r == 0) begin : first_row
          assign above = top[c*INSTRUCTION+:INSTRUCTION];
        end else begin : later_row
          assign above = row[r-1].col[c].instruction;
        end
        if (c == 0) begin : first_col
          assign beside = left[r];
        end else begin : later_col
          assign beside = row[r].col[c-1].selected;
        end
        // An instruction without its selector bit does nothing, so only the bits need a wipe.
        isa_delay #(.WIDTH(INSTRUCTION), .LENGTH(r == 0 ? c : 1)) southwards (
          .clk(clk), .wipe(1'b0), .step(step), .now(above), .then(instruction)
        );
        isa_delay #(.LENGTH(c == 0 ? r : 1)) eastwards (
          .clk(clk), .wipe(wipe), .step(step), .now(beside), .then(selected)
        );

        for (side = 0; side < 4; side = side + 1) begin : towards
          localparam R = side == 0 ? r - 1 : side == 2 ? r + 1 : r;
          localparam C = side == 1 ? c - 1 : side == 3 ? c + 1 : c;
          wire [WIDTH-1:0] seen;
          if (R >= 0 && R < ROWS && C >= 0 && C < COLS) begin : neighbour
            wire unused = looks[side];
            assign seen = row[R].col[C].k;
          end else begin : lane
            localparam LANE = side / 2 * (ROWS + COLS) + (side % 2 == 0 ? c : COLS + r);
            assign seen = feeds[LANE*WIDTH+:WIDTH];
            assign reads[LANE*WIDTH+:WIDTH] = k;
            assign taking[LANE] = looks[side];
            isa_delay #(.LENGTH(r + c)) skew (
              .clk(clk), .wipe(wipe), .step(step), .now(sends[LANE]), .then(giving[LANE])
            );
          end
        end

        isa_cell #(.WIDTH(WIDTH), .MODULUS(MODULUS), .REGISTERS(REGISTERS), .UNITS(UNITS)) pe (
          .clk(clk), .wipe(wipe), .wiped(wiped), .run(run), .step(step),
          .selected(selected), .instruction(instruction),
          .north(towards[0].seen), .west(towards[1].seen),
          .south(towards[2].seen), .east(towards[3].seen),
          .k(k), .looks(looks), .ready(readies[r*COLS+c]), .fault(faults[r*COLS+c])
        );
      end
    end
  endgenerate
endmodule
