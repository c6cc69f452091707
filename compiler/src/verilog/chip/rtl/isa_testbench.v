// The test bench of the chip, written by Systole. All that it knows of a program is in the .mem files.
//
//   iverilog -g2012 -o sim *.v && vvp sim
//
// It resets the chip once. Then it runs a self-test that leaves no register at 0, and the program,
// while it stalls the streams at random. It prints PASS, with the clocks that the chip was busy, if
// the outputs and the steps of the mesh are the simulator's. `+then=DIR` goes on with the program that
// was exported to DIR, and `+list=FILE` with the folder on each line of FILE. `+steady` never stalls,
// `+seed=N` stalls differently, `+stalls` counts the waits for long operations, `+outputs` prints the
// outputs, `+vcd` writes waves.vcd, and `+runs=N` runs the program N times.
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
  localparam LANES = 2 * (ROWS + COLS), TDATA = (WIDTH + 7) / 8 * 8, VALUE = TDATA > 32 ? TDATA : 32;
  localparam STATIC = VALUE + (ROWS + 3 * COLS + LANES + 7) / 8 * 8;
  localparam DEPTH = ROWS + COLS + 8;  // the words that the host has ready for a stream
  localparam PATIENCE = 1000000;  // the clocks without a step after which the chip counts as stuck

  // The static stream and the jump stream are two more input lanes.
  localparam JUMPS = LANES + 1, OUTPUTS = LANES + 2;
  reg clk = 0, reset = 0, start = 0, program_write = 0;
  reg [11:0] program_address = 0;
  reg [WORD-1:0] program_word = 0;
  reg [LANES*TDATA+STATIC+15:0] in_data = 0;
  reg [JUMPS:0] in_valid = 0, in_last = 0;
  reg [LANES-1:0] out_ready = 0;
  wire [JUMPS:0] in_ready;
  wire [LANES*TDATA-1:0] out_data;
  wire [LANES-1:0] out_valid, out_last;
  wire busy, fault, step, computing;

  isa_chip chip (
    .clk(clk), .reset(reset), .start(start), .busy(busy), .fault(fault), .step(step),
    .computing(computing), .program_write(program_write), .program_address(program_address),
    .program_word(program_word),
    .s_axis_tdata(in_data[LANES*TDATA-1:0]), .s_axis_tvalid(in_valid[LANES-1:0]),
    .s_axis_tlast(in_last[LANES-1:0]), .s_axis_tready(in_ready[LANES-1:0]),
    .m_axis_tdata(out_data), .m_axis_tvalid(out_valid), .m_axis_tlast(out_last),
    .m_axis_tready(out_ready),
    .s_axis_static_tdata(in_data[LANES*TDATA+:STATIC]), .s_axis_static_tvalid(in_valid[LANES]),
    .s_axis_static_tlast(in_last[LANES]), .s_axis_static_tready(in_ready[LANES]),
    .s_axis_jump_tdata(in_data[LANES*TDATA+STATIC+:16]), .s_axis_jump_tvalid(in_valid[JUMPS]),
    .s_axis_jump_tlast(in_last[JUMPS]), .s_axis_jump_tready(in_ready[JUMPS])
  );

  // A cell at work tells when its diagonal was at the first cell.
  wire [ROWS*COLS-1:0] active;
  for (genvar at = 0; at < ROWS * COLS; at = at + 1) begin : probe
    assign active[at] = chip.mesh.row[at/COLS].col[at%COLS].pe.active;
  end

  reg [WORD-1:0] image[0:4095];
  integer words, inputs, outputs, time_expected, clocks_expected;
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

  // ---- The script of host.mem, which is walked as isa_driver.c walks it.
  localparam STOP = 0, PUSH = 1, PICK = 2, DROP = 3, JUMP = 4, UNLESS = 5, LOOP = 6, NEXT = 7,
      CALL = 8, RETURN = 9, LISTED = 10, TO_WORD = 11, FEED = 12, SHOW = 13, TAKE = 14, READ = 15,
      SELECT = 16, GIVE = 17, STEER = 18, DIAGONAL = 19, CHOOSE = 20, ADD = 21, SUBTRACT = 22,
      MULTIPLY = 23, QUOTIENT = 24, REMAINDER = 25, POWER = 26, DISTANCE = 27, EQUAL = 28,
      UNEQUAL = 29, LESS = 30, AT_MOST = 31, AND = 32, OR = 33, MIN = 34, MAX = 35, BIT_AND = 36,
      BIT_OR = 37;

  reg signed [63:0] script[], stack[];
  integer next, next_listed, height, diagonal;
  // The memory holds a 0, the inputs, and then a word for each that the chip sends.
  reg [TDATA-1:0] memory[];
  bit [0:0] is_known[];
  int elements[];  // the address of each
  // The input streams and then the output streams: their lengths, and the words so far.
  integer length[0:OUTPUTS+LANES-1], moved[0:OUTPUTS+LANES-1];
  // A lane's word is an address above a value, one of which is 0.
  reg [32+TDATA-1:0] shown[0:LANES-1], queues[0:LANES*DEPTH-1];
  reg [STATIC-1:0] statics[0:DEPTH-1], made;
  reg [15:0] addresses[0:DEPTH-1];
  integer queued[0:JUMPS], first_word[0:LANES-1], reads[0:LANES-1], read_after[0:LANES-1];

  function automatic signed [63:0] applied(input integer op, input signed [63:0] a, input signed [63:0] b);
    case (op)
      ADD: return a + b;
      SUBTRACT: return a - b;
      MULTIPLY: return a * b;
      QUOTIENT: return b == 0 ? 0 : a % b != 0 && a[63] != b[63] ? a / b - 1 : a / b;
      REMAINDER: return b == 0 ? 0 : a % b != 0 && a[63] != b[63] ? a % b + b : a % b;
      POWER: return a ** b;
      DISTANCE: return a < b ? b - a : a - b;
      EQUAL: return a == b ? 1 : 0;
      UNEQUAL: return a != b ? 1 : 0;
      LESS: return a < b ? 1 : 0;
      AT_MOST: return a <= b ? 1 : 0;
      AND: return a != 0 && b != 0 ? 1 : 0;
      OR: return a != 0 || b != 0 ? 1 : 0;
      MIN: return a < b ? a : b;
      MAX: return a < b ? b : a;
      BIT_AND: return a & b;
      BIT_OR: return a | b;
      default: return a ^ b;
    endcase
  endfunction

  function automatic [63:0] word_of(input [63:0] bits);
    if (MODULUS == 0) return bits << 64 - WIDTH >> 64 - WIDTH;
    return bits[63] ? MODULUS - 1 - ~bits % MODULUS : bits % MODULUS;
  endfunction

  // Runs the script until it ends or a queue is full. The stack has three entries to spare at its foot.
  task automatic walk;
    integer op, place, at, grown;
    reg signed [63:0] top, second;
    bit is_waiting;
    is_waiting = 0;
    while (!is_waiting) begin
      op = 32'(script[next]);
      place = 32'(script[next+1]);
      top = stack[height-1];
      second = stack[height-2];
      // The lane or the bit, in a loop over the places of an edge.
      at = place + (op == TAKE || op == SELECT ? 32'(second) : 32'(stack[height-3]));
      next = next + 2;
      grown = 0;
      case (op)
        STOP: is_waiting = 1;
        PUSH: begin stack[height] = script[next-1]; grown = 1; end
        PICK: begin stack[height] = stack[height-1-place]; grown = 1; end
        DROP: grown = -place;
        JUMP: next = 2 * place;
        UNLESS: begin if (top == 0) next = 2 * place; grown = -1; end
        LOOP: if (second >= top) begin next = 2 * place; grown = -2; end
        NEXT: begin stack[height-2] = second + 1; next = 2 * place; end
        CALL: begin stack[height] = 64'(next); next = 2 * place; grown = 1; end
        RETURN: begin next = top[31:0]; grown = -1; end
        LISTED: begin stack[height] = script[next_listed]; next_listed = next_listed + 1; grown = 1; end
        TO_WORD: stack[height-1] = word_of(top);
        FEED: begin shown[at] = {32'(elements[top[31:0]]), {TDATA{1'b0}}}; grown = -1; end
        SHOW: begin shown[at] = {32'd0, top[TDATA-1:0]}; grown = -1; end
        TAKE:
        if (queued[at] - moved[at] == DEPTH) is_waiting = 1;
        else begin
          queues[at*DEPTH+queued[at]%DEPTH] = shown[at];
          queued[at] = queued[at] + 1;
        end
        READ: begin
          if (read_after[at] != diagonal) reads[at] = reads[at] + 1;
          read_after[at] = diagonal;
          elements[top[31:0]] = first_word[at] + reads[at] - 1;
          grown = -1;
        end
        SELECT: made[VALUE+at] = 1;
        GIVE:
        if (queued[LANES] - moved[LANES] == DEPTH) is_waiting = 1;
        else begin
          statics[queued[LANES]%DEPTH] = {made[STATIC-1:VALUE], made[VALUE-1:0] | top[VALUE-1:0]};
          queued[LANES] = queued[LANES] + 1;
          made = 0;
          grown = -1;
        end
        STEER:
        if (queued[JUMPS] - moved[JUMPS] == DEPTH) is_waiting = 1;
        else begin
          addresses[queued[JUMPS]%DEPTH] = place[15:0];
          queued[JUMPS] = queued[JUMPS] + 1;
        end
        DIAGONAL: diagonal = diagonal + 1;
        CHOOSE: begin stack[height-3] = stack[height-3] != 0 ? second : top; grown = -2; end
        default: begin stack[height-2] = applied(op, second, top); grown = -1; end
      endcase
      height = height + grown;
    end
    next = next - 2;
  endtask

  function automatic [63:0] number_in(input integer file);
    reg [63:0] number;
    if (file == 0 || $fscanf(file, "%h", number) != 1) begin
      $display("FAIL: a .mem file is cut short");
      $fatal(0, "the export is damaged");
    end
    return number;
  endfunction

  task automatic prepare(input string prefix);
    integer file, at, size;
    integer head[0:13];  // `enum isa_field` in isa_driver.h names these
    file = opened({prefix, "host.mem"});
    for (at = 0; at < 14; at = at + 1) head[at] = 32'(number_in(file));
    if (head[0] != @SHAPE@) fail({prefix, "program.mem is for another chip"});
    {time_expected, clocks_expected, words, inputs, outputs} = {head[1], head[2], head[4], head[8], head[9]};
    size = 1 + inputs;
    for (at = 0; at < OUTPUTS + LANES; at = at + 1) begin
      length[at] = 32'(number_in(file));
      moved[at] = 0;
    end
    for (at = 0; at < LANES; at = at + 1) begin
      first_word[at] = size;
      size = size + length[OUTPUTS+at];
      shown[at] = 0;
      queued[at] = 0;
      reads[at] = 0;
      read_after[at] = 0;
    end
    queued[LANES] = 0;
    queued[JUMPS] = 0;
    made = 0;
    {next, next_listed, height, diagonal} = {32'd0, head[12] << 1, 32'd3, 32'd1};
    stack = new[head[11] + 4];
    script = new[next_listed + head[13]];
    for (at = 0; at < next_listed + head[13]; at = at + 1) script[at] = number_in(file);
    $fclose(file);

    memory = new[size];
    is_known = new[size];
    elements = new[1 + inputs + outputs + head[10]];
    file = opened({prefix, "data.mem"});
    for (at = 0; at <= inputs; at = at + 1) begin
      memory[at] = 0;
      is_known[at] = 1;
      if (at > 0) begin
        memory[at] = TDATA'(number_in(file));
        elements[at-1] = at;
      end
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

  // One clock of the host. A word that is offered stays until it is taken. The host receives before
  // it sends, so a word can go straight back in, as it would over a wire.
  task automatic serve;
    reg [JUMPS:0] valid, is_last, taken, was_ready;
    reg [LANES-1:0] ready, refused, was_valid;
    reg [LANES*TDATA-1:0] offer;
    reg [LANES*TDATA+STATIC+15:0] data;
    reg [TDATA-1:0] value;
    integer address;
    {valid, is_last, data} = {in_valid, in_last, in_data};
    {was_ready, was_valid, offer} = {in_ready, out_valid, out_data};
    for (integer lane = 0; lane < LANES; lane = lane + 1) begin
      ready[lane] = is_willing(1);
      if (out_valid[lane] && ready[lane]) begin
        if (moved[OUTPUTS+lane] == length[OUTPUTS+lane]) fail("the chip sends a word too many");
        address = first_word[lane] + moved[OUTPUTS+lane];
        memory[address] = out_data[lane*TDATA+:TDATA];
        is_known[address] = 1;
        moved[OUTPUTS+lane] = moved[OUTPUTS+lane] + 1;
        if (out_last[lane] !== (moved[OUTPUTS+lane] == length[OUTPUTS+lane]))
          fail("TLAST is not on a lane's last word");
      end
    end
    walk;
    for (integer lane = 0; lane <= JUMPS; lane = lane + 1)
      if (!valid[lane] && moved[lane] < queued[lane]) begin
        is_last[lane] = moved[lane] + 1 == length[lane];
        if (lane < LANES) begin
          {address, value} = queues[lane*DEPTH+moved[lane]%DEPTH];
          valid[lane] = is_willing(is_known[address]);
          data[lane*TDATA+:TDATA] = (memory[address] | value) ^ {TDATA{!valid[lane]}};
        end else begin
          valid[lane] = is_willing(1);
          if (lane == JUMPS) data[LANES*TDATA+STATIC+:16] = addresses[moved[lane]%DEPTH] ^ {16{!valid[lane]}};
          else data[LANES*TDATA+:STATIC] = statics[moved[lane]%DEPTH] ^ {STATIC{!valid[lane]}};
        end
      end
    {in_valid, in_last, in_data, out_ready} = {valid, is_last, data, ready};
    #1;
    if ({was_ready, was_valid, offer} !== {in_ready, out_valid, out_data})
      fail("an output of a stream follows an input within a clock");
    {taken, refused} = {in_valid & in_ready, out_valid & ~out_ready};
    for (integer lane = 0; lane <= JUMPS; lane = lane + 1) if (taken[lane]) moved[lane] = moved[lane] + 1;
    watch;
    tick;
    in_valid = in_valid & ~taken;
    for (integer lane = 0; lane < LANES; lane = lane + 1)
      if (refused[lane] && (!out_valid[lane] || out_data[lane*TDATA+:TDATA] != offer[lane*TDATA+:TDATA]))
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
      found = WIDTH'(memory[elements[inputs+at]]);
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
    for (integer lane = 0; lane < OUTPUTS + LANES; lane = lane + 1)
      if (moved[lane] != length[lane]) fail("a stream has words left");
    walk;
    compare(prefix, is_shown && $test$plusargs("outputs") != 0);
    counted = first == 0 ? 0 : last - first + 1 + ROWS + COLS - 2;
    if (wrong != 0 || counted != time_expected)
      fail($sformatf("%0d of %0d outputs differ; %0d steps against the simulator's %0d", wrong, outputs, counted, time_expected));
    if (steady && waits == 0 && clocks != clocks_expected)
      fail($sformatf("%0d clocks against the %0d that were predicted", clocks, clocks_expected));
    if (is_shown) $display("PASS: %0d outputs in %0d clocks, for %0d steps of the mesh", outputs, clocks, counted);
    if (is_shown && $test$plusargs("stalls") != 0)
      $display("with stalls %0d clocks, of which %0d wait for long operations", clocks, waits);
  endtask

  integer runs, list;
  string folder;
  reg [8*1000-1:0] line;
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
    if ($value$plusargs("list=%s", folder)) begin
      list = opened(folder);
      while ($fgets(line, list) != 0) begin
        while (line[7:0] == 10 || line[7:0] == 13) line = line >> 8;
        if (line != 0) play($sformatf("%0s/", line), 1);
      end
      $fclose(list);
    end
    $finish(0);
  end
endmodule
`endif
