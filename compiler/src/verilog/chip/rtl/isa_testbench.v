// The test bench of the chip, written by Systole. All that it knows of a program is in the .mem files.
//
//   iverilog -g2012 -o sim *.v && vvp sim
//
// It resets the chip once. Then it runs a self-test that leaves no register at 0, and the program,
// while it stalls the streams at random. It prints PASS if the outputs and the steps of the mesh are
// the simulator's. `+then=DIR` goes on with the program that was exported to DIR, `+steady` never
// stalls, `+seed=N` stalls differently, `+stalls` counts all clocks, `+outputs` prints the outputs,
// `+vcd` writes waves.vcd, and `+runs=N` runs the program N times.
`ifdef SYNTHESIS
`define ISA_NO_BENCH
`elsif VERILATOR_TIMING
`elsif VERILATOR
`define ISA_NO_BENCH
`endif
`ifndef ISA_NO_BENCH
module isa_testbench;
  localparam ROWS = @ROWS@, COLS = @COLS@, WIDTH = @WIDTH@, WORD = @WORD@;
  localparam [63:0] MODULUS = @MODULUS@;
  localparam LONGEST = @LONGEST@;  // the most clocks that the mesh may wait for one operator
  localparam LANES = 2 * (ROWS + COLS), STATIC = WIDTH > 32 ? WIDTH : 32;
  localparam PATIENCE = 1000000;  // the clocks without a step after which the chip counts as stuck

  // The static stream is one more input lane.
  reg clk = 0, reset = 0, start = 0, program_write = 0;
  reg [11:0] program_address = 0;
  reg [WORD-1:0] program_word = 0;
  reg [LANES*WIDTH+STATIC-1:0] in_data = 0;
  reg [LANES:0] in_valid = 0;
  reg [LANES-1:0] out_ready = 0;
  wire [LANES:0] in_ready;
  wire [LANES*WIDTH-1:0] out_data;
  wire [LANES-1:0] out_valid;
  wire busy, fault, step, computing;

  isa_chip chip (
    .clk(clk), .reset(reset), .start(start), .busy(busy), .fault(fault), .step(step),
    .computing(computing), .program_write(program_write), .program_address(program_address),
    .program_word(program_word),
    .s_axis_tdata(in_data[LANES*WIDTH-1:0]), .s_axis_tvalid(in_valid[LANES-1:0]),
    .s_axis_tready(in_ready[LANES-1:0]),
    .m_axis_tdata(out_data), .m_axis_tvalid(out_valid), .m_axis_tready(out_ready),
    .s_axis_static_tdata(in_data[LANES*WIDTH+:STATIC]), .s_axis_static_tvalid(in_valid[LANES]),
    .s_axis_static_tready(in_ready[LANES])
  );

  // A cell at work tells when its diagonal was at the first cell.
  wire [ROWS*COLS-1:0] active;
  for (genvar at = 0; at < ROWS * COLS; at = at + 1) begin : probe
    assign active[at] = chip.mesh.row[at/COLS].col[at%COLS].pe.active;
  end

  // The host's memory holds the given words, and then one for each word that the chip sends.
  reg [WORD-1:0] image[0:4095];
  reg [STATIC-1:0] memory[];
  integer script[];  // the words of host.mem
  bit [0:0] is_known[];
  integer words, given, results, outputs, time_expected;
  // For the input lanes, the static stream and the output lanes: their next and last places in the script.
  integer next[0:2*LANES], stop[0:2*LANES];
  integer steps, first, last, clocks, waits, wait_now, wrong;
  reg [31:0] noise;
  reg steady;

  task automatic fail(input string why);
    $display("FAIL: %s", why);
    $fatal(0, "the hardware and the simulator disagree");
  endtask

  task tick;
    #1 clk = 1;
    #1 clk = 0;
  endtask

  // Mostly true for a while, and then mostly false, so that even a lane which is seldom used runs dry.
  function automatic bit is_willing(input bit is_due);
    noise = noise * 32'd1664525 + 32'd1013904223;
    return is_due && (steady || noise[31:29] < (clocks[5] ? 3'd1 : 3'd6));
  endfunction

  function automatic integer opened(input string name);
    opened = $fopen(name, "r");
    if (opened == 0) $fatal(0, "cannot open %s", name);
  endfunction

  task automatic prepare(input string prefix);
    integer file, length, at, number;
    reg [31:0] shape;
    reg [STATIC-1:0] datum;
    file = opened({prefix, "host.mem"});
    if ($fscanf(file, "%h %h %h %h %h %h %h", shape, words, given, results, outputs, time_expected, length) != 7)
      fail("host.mem is cut short");
    if (shape != @SHAPE@) fail({prefix, "program.mem is for another chip"});
    script = new[length];
    for (at = 0; at < length; at = at + 1) begin
      if ($fscanf(file, "%h", number) != 1) fail("host.mem is cut short");
      script[at] = number;
    end
    $fclose(file);
    at = outputs;
    for (integer lane = 0; lane <= 2 * LANES; lane = lane + 1) begin
      next[lane] = at + 1;
      at = at + 1 + script[at];
      stop[lane] = at;
    end

    memory = new[given + results];
    is_known = new[given + results];
    file = opened({prefix, "data.mem"});
    for (at = 0; at < given; at = at + 1) begin
      if ($fscanf(file, "%h", datum) != 1) fail("data.mem is cut short");
      memory[at] = datum;
      is_known[at] = 1;
    end
    $fclose(file);

    $readmemh({prefix, "program.mem"}, image, 0, words - 1);
    program_write = 1;
    for (at = 0; at < words; at = at + 1) begin
      {program_address, program_word} = {at[11:0], image[at]};
      tick;
    end
    program_write = 0;
  endtask

  // One clock of the host. A word that is offered stays until it is taken.
  task automatic serve;
    reg [LANES:0] valid, taken;
    reg [LANES-1:0] ready, refused;
    reg [LANES*WIDTH-1:0] offer;
    reg [LANES*WIDTH+STATIC-1:0] data;
    reg [STATIC-1:0] datum;
    integer address;
    {valid, data} = {in_valid, in_data};
    for (integer lane = 0; lane <= LANES; lane = lane + 1) begin
      if (lane < LANES) ready[lane] = is_willing(1);
      if (!valid[lane] && next[lane] < stop[lane]) begin
        address = script[next[lane]];
        valid[lane] = is_willing(is_known[address]);
        datum = valid[lane] ? memory[address] : ~memory[address];
        if (lane < LANES) data[lane*WIDTH+:WIDTH] = datum[WIDTH-1:0];
        else data[LANES*WIDTH+:STATIC] = datum;
      end
    end
    {in_valid, in_data, out_ready} = {valid, data, ready};
    #1;
    {taken, refused, offer} = {in_valid & in_ready, out_valid & ~out_ready, out_data};
    for (integer lane = 0; lane <= LANES; lane = lane + 1) begin
      if (taken[lane]) next[lane] = next[lane] + 1;
      if (lane < LANES && out_valid[lane] && out_ready[lane]) begin
        if (next[LANES+1+lane] == stop[LANES+1+lane]) fail("the chip sends a word too many");
        address = script[next[LANES+1+lane]];
        datum = 0;
        datum[WIDTH-1:0] = out_data[lane*WIDTH+:WIDTH];
        memory[address] = datum;
        is_known[address] = 1;
        next[LANES+1+lane] = next[LANES+1+lane] + 1;
      end
    end
    watch;
    tick;
    in_valid = in_valid & ~taken;
    for (integer lane = 0; lane < LANES; lane = lane + 1)
      if (refused[lane] && (!out_valid[lane] || out_data[lane*WIDTH+:WIDTH] != offer[lane*WIDTH+:WIDTH]))
        fail("the chip takes back a word that it has offered");
  endtask

  task automatic watch;
    clocks = clocks + 1;
    if (computing) {waits, wait_now} = {waits + 32'd1, wait_now + 32'd1};
    if (wait_now > LONGEST) fail("an operator takes longer than it may");
    if (step) begin
      {steps, wait_now} = {steps + 32'd1, 32'd0};
      for (integer at = 0; at < ROWS * COLS; at = at + 1)
        if (active[at]) begin
          if (first == 0 || steps - at / COLS - at % COLS < first) first = steps - at / COLS - at % COLS;
          if (steps - at / COLS - at % COLS > last) last = steps - at / COLS - at % COLS;
        end
    end
  endtask

  task automatic compare(input string prefix, input bit is_shown);
    integer file, names;
    reg [WIDTH-1:0] expected, found;
    reg [8*256-1:0] name;
    file = opened({prefix, "expected.mem"});
    names = opened({prefix, "names.mem"});
    wrong = 0;
    for (integer at = 0; at < outputs; at = at + 1) begin
      if ($fscanf(file, "%h", expected) != 1 || $fgets(name, names) == 0) fail("expected.mem is cut short");
      found = WIDTH'(memory[script[at]]);
      if (found !== expected) wrong = wrong + 1;
      if (found !== expected && wrong <= 10 || is_shown) begin
        $write("%0s = %0d", name >> 8, $signed({MODULUS == 0 && found[WIDTH-1], found}));
        if (found !== expected)
          $write(", but the simulator has %0d", $signed({MODULUS == 0 && expected[WIDTH-1], expected}));
        $display;
      end
    end
    $fclose(file);
    $fclose(names);
  endtask

  // Loads and runs the program whose files have this prefix.
  task automatic play(input string prefix, input bit is_shown);
    integer counted, idle;
    prepare(prefix);
    {steps, first, last, clocks, waits, wait_now, idle} = 0;
    start = 1;
    tick;
    start = 0;
    while (busy) begin
      counted = steps;
      serve;
      idle = steps == counted ? idle + 1 : 0;
      if (idle > PATIENCE) fail("the chip is stuck");
    end
    if (fault !== 0) fail("the chip raises its fault flag");
    for (integer lane = 0; lane <= 2 * LANES; lane = lane + 1)
      if (next[lane] != stop[lane]) fail("a stream has words left");
    compare(prefix, is_shown && $test$plusargs("outputs") != 0);
    counted = first == 0 ? 0 : last - first + 1 + ROWS + COLS - 2;
    if (wrong != 0 || counted != time_expected)
      fail($sformatf("%0d of %0d outputs differ; %0d clocks against the simulator's %0d", wrong, outputs, counted, time_expected));
    if (is_shown) $display("PASS: %0d outputs in %0d clocks", outputs, counted);
    if (is_shown && $test$plusargs("stalls") != 0)
      $display("with stalls %0d clocks, of which %0d wait for long operations", clocks, waits);
  endtask

  integer runs;
  string folder;
  initial begin
    if ($test$plusargs("vcd")) begin
      $dumpfile("waves.vcd");
      $dumpvars(0, chip);
    end
    if (!$value$plusargs("runs=%d", runs)) runs = 1;
    if (!$value$plusargs("seed=%d", noise)) noise = 1988;
    steady = $test$plusargs("steady") != 0;
    reset = 1;
    tick;
    reset = 0;
    play("selftest-", 0);
    for (integer run = 1; run <= runs; run = run + 1) play("./", run == runs);
    if ($value$plusargs("then=%s", folder)) play({folder, "/"}, 1);
    $finish(0);
  end
endmodule
`endif
