// The sending end of a lane's stream. The words of one run are one packet.
module isa_outlet (
  input wire clk,
  input wire set_length,
  input wire [31:0] length,  // of the packet
  input wire wipe,
  input wire giving,  // the lane has a word for this step
  input wire step,
  output wire valid,
  output wire last,
  input wire ready
);
  reg [31:0] words, number;
  // A word leaves without waiting for the step, since the same step may need it back.
  reg is_given;

  assign valid = giving && !is_given;
  assign last = valid && number == words;

  always @(posedge clk) begin
    if (set_length) words <= length;
    if (wipe) number <= 1;
    else if (valid && ready) number <= number + 1'b1;
    is_given <= !wipe && !step && (is_given || valid && ready);
  end
endmodule
