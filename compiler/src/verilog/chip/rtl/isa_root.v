// The integer square root, a bit in each clock. WIDTH is even.
module isa_root #(
  parameter WIDTH = 32
) (
  input wire clk,
  input wire restart,
  input wire run,
  input wire [WIDTH-1:0] square,
  output reg [WIDTH-1:0] root,
  output reg [WIDTH-1:0] rest,
  output wire done
);
  reg [WIDTH-1:0] weight;
  reg started;

  wire [WIDTH:0] difference = {1'b0, rest} - {1'b0, root | weight};

  assign done = started && weight == 0;

  always @(posedge clk)
    if (restart) started <= 0;
    else if (!started) begin
      if (run) begin
        started <= 1;
        root <= 0;
        rest <= square;
        weight <= {2'b01, {(WIDTH - 2) {1'b0}}};
      end
    end else if (!done) begin
      if (!difference[WIDTH]) rest <= difference[WIDTH-1:0];
      root <= difference[WIDTH] ? root >> 1 : root >> 1 | weight;
      weight <= weight >> 2;
    end
endmodule
