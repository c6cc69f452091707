// The classic cell: a register file, an ALU, and the register K that its neighbours see.
//
// An instruction is, from its low bits up: the operator, a bit that writes K, the other register
// to write, three operands, and a constant. An operand is a register or, if its top bit is set,
// the neighbour to the north, west, south or east (0 to 3) or the constant (4). Register 0 is K.
module isa_cell #(
  parameter WIDTH = 32,
  parameter [63:0] MODULUS = 0,
  parameter REGISTERS = 32,
  parameter [3:0] UNITS = 4'b1111,
  // These follow from the others.
  parameter INDEX = REGISTERS > 8 ? $clog2(REGISTERS) : 3,
  parameter CONSTANT = WIDTH > 16 ? WIDTH : 16,
  parameter INSTRUCTION = 10 + 4 * INDEX + CONSTANT
) (
  input wire clk,
  input wire wipe,  // clears K and the register `wiped`
  input wire [INDEX-1:0] wiped,
  input wire run,  // every operand has arrived
  input wire step,  // every cell has its result
  input wire selected,
  input wire [INSTRUCTION-1:0] instruction,
  input wire [WIDTH-1:0] north,
  input wire [WIDTH-1:0] west,
  input wire [WIDTH-1:0] south,
  input wire [WIDTH-1:0] east,
  output reg [WIDTH-1:0] k,
  output wire [3:0] looks,  // the sides that it reads, north in the lowest bit
  output wire ready,
  output wire fault
);
  wire [5:0] op = selected ? instruction[5:0] : 6'd0;
  wire writes_k = instruction[6];
  wire [INDEX-1:0] target = instruction[7+:INDEX];
  wire [CONSTANT-1:0] constant = instruction[INSTRUCTION-1-:CONSTANT];
  wire active = op != 0;

  reg [WIDTH-1:0] file[0:2**INDEX-1];
  wire [WIDTH-1:0] result;

  genvar i;
  generate
    for (i = 0; i < 3; i = i + 1) begin : operand
      wire [INDEX-1:0] index = instruction[7+INDEX+i*(INDEX+1)+:INDEX];
      wire outside = instruction[7+2*INDEX+i*(INDEX+1)];
      wire [WIDTH-1:0] neighbour = index[1] ? (index[0] ? east : south) : index[0] ? west : north;
      wire [WIDTH-1:0] value = outside ? (index[2] ? constant[WIDTH-1:0] : neighbour)
          : index == 0 ? k : file[index];
      wire [3:0] side = active && outside && !index[2] ? 4'd1 << index[1:0] : 4'd0;
    end
  endgenerate
  assign looks = operand[0].side | operand[1].side | operand[2].side;

  isa_alu #(.WIDTH(WIDTH), .MODULUS(MODULUS), .CONSTANT(CONSTANT), .UNITS(UNITS)) alu (
    .clk(clk), .restart(step || wipe), .run(run), .op(op),
    .a(operand[0].value), .b(operand[1].value), .c(operand[2].value), .exponent(constant),
    .result(result), .ready(ready), .fault(fault)
  );

  // Entry 0 of the file is never read, so it takes the results that are meant for K alone.
  wire [WIDTH-1:0] written = wipe ? 0 : result;
  always @(posedge clk)
    if (wipe || step && active) begin
      file[wipe ? wiped : target] <= written;
      if (wipe || writes_k) k <= written;
    end
endmodule
