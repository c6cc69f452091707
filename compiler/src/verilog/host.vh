  // Each memory has one spare word, so that none is empty.
  reg [INSTRUCTION-1:0] top_program[0:DIAGONALS*COLS];
  reg left_program[0:DIAGONALS*ROWS];
  reg [31:0] script[0:4*MOVES];  // step, 0 to read or 1 to feed, port, address

  integer move;  // the next line of the script
  integer first, last;  // the clocks at which the program entered the mesh and left it
  integer wrong;  // outputs that differ

  // The mesh sees its inputs change once in a step, not word by word.
  reg [COLS*INSTRUCTION-1:0] next_top;
  reg [ROWS-1:0] next_left;
  reg [FEED_PORTS*WIDTH-1:0] next_feeds;

  task tick;
    begin
      top = next_top;
      left = next_left;
      feeds = next_feeds;
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  task transfer(input integer step);
    while (move < MOVES && script[4*move] == step) begin
      if (script[4*move+1] == 0) memory[script[4*move+3]] = reads[script[4*move+2]*WIDTH+:WIDTH];
      else next_feeds[script[4*move+2]*WIDTH+:WIDTH] = memory[script[4*move+3]];
      move = move + 1;
    end
  endtask

  // Column or row k runs k clocks behind the first.
  task issue(input integer clock);
    integer k, t;
    begin
      for (k = 0; k < COLS; k = k + 1) begin
        t = clock - k - 1;
        next_top[k*INSTRUCTION+:INSTRUCTION] = t >= 0 && t < DIAGONALS ? top_program[t*COLS+k] : 0;
      end
      for (k = 0; k < ROWS; k = k + 1) begin
        t = clock - k - 1;
        next_left[k] = t >= 0 && t < DIAGONALS ? left_program[t*ROWS+k] : 0;
      end
    end
  endtask

  // An instruction that enters column k belongs to a diagonal that was at the first cell k clocks
  // ago. One that leaves column k belongs to a diagonal with COLS - 1 - k cells to go.
  task watch(input integer clock);
    integer k;
    for (k = 0; k < COLS; k = k + 1) begin
      if (clock - k < first && top[k*INSTRUCTION+:INSTRUCTION] != 0) first = clock - k;
      if (clock + COLS - 1 - k > last && bottom[k*INSTRUCTION+:INSTRUCTION] != 0)
        last = clock + COLS - 1 - k;
    end
  endtask

  task run;
    integer clock;
    begin
      move = 0;
      first = CLOCKS + 1;
      last = 0;
      next_top = 0;
      next_left = 0;
      next_feeds = 0;
      reset = 1;
      tick;
      reset = 0;
      for (clock = 1 - LOAD_STEPS; clock <= CLOCKS + UNLOAD_STEPS; clock = clock + 1) begin
        shift = clock < 1 || clock > CLOCKS;
        transfer(LOAD_STEPS + clock);
        issue(clock);
        tick;
        watch(clock);
      end
    end
  endtask

  task compare;
    integer at;
    reg differs;
    begin
      wrong = 0;
      for (at = 0; at < OUTPUTS; at = at + 1) begin
        differs = (memory[at] == expected[at]) !== 1'b1;  // an unknown bit differs too
        if (differs) wrong = wrong + 1;
        if (differs && wrong <= 10 || $test$plusargs("outputs")) begin
          write_name(at);
          if (differs) $display(" = %0d, but the simulator has %0d", memory[at], expected[at]);
          else $display(" = %0d", memory[at]);
        end
      end
    end
  endtask

  integer runs, counted;
  initial begin
    if (DIAGONALS > 0) $readmemh("top.mem", top_program, 0, DIAGONALS * COLS - 1);
    if (DIAGONALS > 0) $readmemh("left.mem", left_program, 0, DIAGONALS * ROWS - 1);
    if (GIVEN > 0) $readmemh("data.mem", memory, FIRST_GIVEN, FIRST_GIVEN + GIVEN - 1);
    if (MOVES > 0) $readmemh("host.mem", script, 0, 4 * MOVES - 1);
    if (OUTPUTS > 0) $readmemh("expected.mem", expected, 0, OUTPUTS - 1);
    if ($test$plusargs("vcd")) begin
      $dumpfile("waves.vcd");
      $dumpvars(0, mesh);
    end
    if (!$value$plusargs("runs=%d", runs)) runs = 1;
    repeat (runs) run;
    compare;
    counted = last < first ? 0 : last - first + 1;
    if (wrong === 0 && counted === TIME) begin
      $display("PASS: %0d outputs in %0d clocks", OUTPUTS, counted);
      $finish(0);
    end else begin
      $display("FAIL: %0d of %0d outputs differ; %0d clocks against the simulator's %0d", wrong,
               OUTPUTS, counted, TIME);
      $fatal(0, "the hardware and the simulator disagree");
    end
  end
