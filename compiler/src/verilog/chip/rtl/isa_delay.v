// A value as it was LENGTH steps ago.
module isa_delay #(
  parameter WIDTH = 1,
  parameter LENGTH = 1
) (
  input wire clk,
  input wire wipe,
  input wire step,
  input wire [WIDTH-1:0] now,
  output wire [WIDTH-1:0] then
);
  generate
    if (LENGTH == 0) begin : none
      wire unused = &{clk, wipe, step};
      assign then = now;
    end else begin : line
      reg [LENGTH*WIDTH-1:0] stages;
      wire [(LENGTH+1)*WIDTH-1:0] all = {stages, now};
      always @(posedge clk)
        if (wipe) stages <= 0;
        else if (step) stages <= all[LENGTH*WIDTH-1:0];
      assign then = all[LENGTH*WIDTH+:WIDTH];
    end
  endgenerate
endmodule
