// The receiving end of a stream. A word goes straight through, and waits here if it is not taken,
// so `in_ready` comes from a register and costs no clock.
module isa_inlet #(
  parameter WIDTH = 32
) (
  input wire clk,
  input wire reset,
  input wire [WIDTH-1:0] in_data,
  input wire in_valid,
  output wire in_ready,
  output wire [WIDTH-1:0] data,
  output wire valid,
  input wire taken
);
  reg [WIDTH-1:0] held;
  reg is_full;

  assign in_ready = !is_full;
  assign valid = is_full || in_valid;
  assign data = is_full ? held : in_data;

  always @(posedge clk) begin
    held <= data;
    is_full <= !reset && valid && !taken;
  end
endmodule
