// Long division, a bit in each clock, and Euclid's algorithm as a series of such divisions.
//
// While `run` is high it divides `dividend` by `divisor`, and then raises `done`. With `euclid` it
// goes on until `rest` is their gcd, which is then plus or minus `cofactor * divisor` modulo
// `dividend`. A division takes at most 2 WIDTH clocks, and a gcd at most 3 WIDTH.
module isa_divider #(
  parameter WIDTH = 32
) (
  input wire clk,
  input wire restart,
  input wire run,
  input wire euclid,
  input wire [WIDTH-1:0] dividend,
  input wire [WIDTH-1:0] divisor,
  output reg [WIDTH-1:0] cofactor,  // after one division, the quotient
  output reg [WIDTH-1:0] rest,
  output reg positive,
  output wire done
);
  localparam PLACES = $clog2(WIDTH + 1);

  // The divisor and its cofactor, both moved left by `places`.
  reg [WIDTH-1:0] moved, weight;
  reg [PLACES-1:0] places;
  reg started, rising, divided;

  wire [WIDTH:0] difference = {1'b0, rest} - {1'b0, moved};
  wire fits = !difference[WIDTH];
  wire [WIDTH-1:0] next_rest = fits ? difference[WIDTH-1:0] : rest;
  wire [WIDTH-1:0] next_cofactor = fits ? cofactor + weight : cofactor;

  assign done = started && (divided || moved == 0);

  always @(posedge clk)
    if (restart) started <= 0;
    else if (!started) begin
      if (run) begin
        {started, rising, divided, positive} <= 4'b1100;
        {rest, moved} <= {dividend, divisor};
        cofactor <= 0;
        weight <= 1;
        places <= 0;
      end
    end else if (!done) begin
      if (rising && moved <= rest >> 1) begin
        moved <= moved << 1;
        weight <= weight << 1;
        places <= places + 1'b1;
      end else if (places == 0 && euclid) begin
        {rest, moved} <= {moved, next_rest};
        {cofactor, weight} <= {weight, next_cofactor};
        {rising, positive} <= {1'b1, !positive};
      end else begin
        {rest, cofactor} <= {next_rest, next_cofactor};
        moved <= moved >> 1;
        weight <= weight >> 1;
        places <= places - 1'b1;
        {rising, divided} <= {1'b0, places == 0};
      end
    end
endmodule
