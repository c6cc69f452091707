// Every operator of a domain: two's complement if MODULUS is 0, and else residues.
//
// Most give their result in the same clock. A division, a root or a power starts when `run` is
// high, and lowers `ready` until it has ended. The operands must stay as they are until `restart`.
module isa_alu #(
  parameter WIDTH = 32,
  parameter [63:0] MODULUS = 0,
  parameter CONSTANT = 32,
  parameter [3:0] UNITS = 4'b1111  // shift, sqrt, div, mul
) (
  input wire clk,
  input wire restart,
  input wire run,
  input wire [5:0] op,
  input wire [WIDTH-1:0] a,
  input wire [WIDTH-1:0] b,
  input wire [WIDTH-1:0] c,
  input wire [CONSTANT-1:0] exponent,
  output reg [WIDTH-1:0] result,
  output wire ready,
  output wire fault
);
  localparam [5:0] MOVE = 1, IF = 2, SELECT1 = 3, SELECT2 = 4, NEG = 5, NOT = 6, ABS = 7, CONJ = 8,
      CTZ = 9, BITLEN = 10, SQRT = 11, ISQRT = 12, ADD = 13, SUB = 14, MUL = 15, DIV = 16,
      FLOORDIV = 17, REM = 18, POW = 19, EQ = 20, NE = 21, LT = 22, LE = 23, GT = 24, GE = 25,
      AND = 26, OR = 27, MIN = 28, MAX = 29, INVMOD = 30, BAND = 31, BOR = 32, BXOR = 33, SHL = 34,
      SHR = 35;
  localparam [WIDTH-1:0] ZERO = 0, ONE = 1;
  // Where the modulus is 2^WIDTH, this is 0, and the arithmetic wraps by itself.
  localparam [WIDTH-1:0] M = MODULUS[WIDTH-1:0];
  localparam IS_SIGNED = MODULUS == 0;

  // ---- One adder serves sums, differences and comparisons.
  wire negates = op == NEG || IS_SIGNED && op == ABS;
  wire [WIDTH-1:0] left = negates ? ZERO : a, right = negates ? a : b;
  wire subtracts = op != ADD;
  wire [WIDTH:0] total = {IS_SIGNED && left[WIDTH-1], left}
      + ({IS_SIGNED && right[WIDTH-1], right} ^ {(WIDTH + 1) {subtracts}}) + {ZERO, subtracts};
  wire less = total[WIDTH], equal = a == b;
  wire [WIDTH-1:0] sum;

  // ---- A power squares and multiplies from the low bit of its exponent.
  wire raises = UNITS[0] && op == POW, inverts = raises && exponent[CONSTANT-1];
  reg [WIDTH-1:0] power, square;
  reg [CONSTANT-1:0] count;
  reg started;
  wire raised = !raises || started && count == 0;
  wire [WIDTH-1:0] product;

  always @(posedge clk)
    if (restart) started <= 0;
    else if (!started) begin
      if (run && raises) begin
        {started, power, square} <= {1'b1, ONE, a};
        count <= inverts ? -exponent : exponent;
      end
    end else if (count[0]) {power, count[0]} <= {product, 1'b0};
    else {square, count} <= {product, count >> 1};

  // ---- Division. Among residues it multiplies by an inverse.
  wire divides = UNITS[1]
      && (op == DIV || inverts || IS_SIGNED && (op == FLOORDIV || op == REM || op == INVMOD));
  wire [WIDTH-1:0] numerator = inverts ? ONE : a, denominator = inverts ? power : b;
  wire [WIDTH-1:0] quotient, inverse;
  wire divided, indivisible;

  wire by_inverse = !IS_SIGNED && divides;
  wire [WIDTH-1:0] multiplicand = !raised ? square : by_inverse ? numerator : a;
  wire [WIDTH-1:0] multiplier = !raised ? (count[0] ? power : square) : by_inverse ? inverse : b;

  wire roots = UNITS[2] && IS_SIGNED && (op == SQRT || op == ISQRT);
  wire [WIDTH-1:0] root, bits;
  wire rooted, rootless;

  generate
    if (IS_SIGNED) begin : integer_sum
      assign sum = total[WIDTH-1:0];
    end else begin : residue_sum
      localparam [64:0] LONG = {1'b0, MODULUS};
      assign sum = total[WIDTH-1:0] + (subtracts ? (less ? M : ZERO) : total >= LONG[WIDTH:0] ? -M : ZERO);
    end

    if (!UNITS[0]) begin : no_multiplier
      wire unused = &{multiplicand, multiplier};
      assign product = ZERO;
    end else if (M == 0) begin : wrapping_multiplier
      assign product = multiplicand * multiplier;
    end else begin : barrett_multiplier
      // The estimate of the quotient is at most 2 short.
      localparam [2*WIDTH:0] RECIPROCAL = {1'b1, ZERO, ZERO} / {1'b0, ZERO, M};
      localparam [WIDTH+1:0] LONG = {2'b0, M};
      wire [2*WIDTH+1:0] whole = {2'b0, ZERO, multiplicand} * {2'b0, ZERO, multiplier};
      wire [2*WIDTH+1:0] scaled = {1'b0, ZERO, whole[2*WIDTH-1:WIDTH-1]} * {1'b0, RECIPROCAL};
      wire [WIDTH+1:0] rest = whole[WIDTH+1:0] - {1'b0, scaled[2*WIDTH+1:WIDTH+1]} * LONG;
      wire unused = &{whole, scaled};
      assign product = rest[WIDTH-1:0] - (rest >= LONG << 1 ? M << 1 : rest >= LONG ? M : ZERO);
    end

    if (!UNITS[1]) begin : no_divider
      wire unused = &denominator;
      assign {quotient, inverse, divided, indivisible} = 0;
    end else if (IS_SIGNED) begin : integer_divider
      wire euclid = op == INVMOD, below = numerator[WIDTH-1];
      wire [WIDTH-1:0] above_bar = below ? -numerator : numerator;
      wire [WIDTH-1:0] below_bar = denominator[WIDTH-1] ? -denominator : denominator;
      wire [WIDTH-1:0] cofactor, rest;
      wire positive;
      isa_divider #(.WIDTH(WIDTH)) divider (
        .clk(clk), .restart(restart), .run(run && divides && raised), .euclid(euclid),
        .dividend(euclid ? below_bar : above_bar), .divisor(euclid ? above_bar : below_bar),
        .cofactor(cofactor), .rest(rest), .positive(positive), .done(divided)
      );
      // Each result is a base, plus or minus what the divider leaves. Quotients round down.
      wire differs = below != denominator[WIDTH-1], floors = differs && rest != 0;
      wire minus = euclid ? positive == below : op == REM ? below : differs;
      wire [WIDTH-1:0] base = euclid ? (minus ? b : ZERO) : !floors ? ZERO : op == REM ? b : ~ZERO;
      wire [WIDTH-1:0] part = op == REM ? rest : cofactor;
      assign quotient = euclid && b == ONE ? ZERO : base + (part ^ {WIDTH{minus}}) + (minus ? ONE : ZERO);
      assign inverse = ZERO;
      assign indivisible = denominator == 0
          || (euclid ? b[WIDTH-1] || rest != ONE : (op == DIV || inverts) && rest != 0);
    end else begin : residue_divider
      wire [WIDTH:0] cofactor, gcd;
      wire positive;
      wire unused = cofactor[WIDTH];
      isa_divider #(.WIDTH(WIDTH + 1)) divider (
        .clk(clk), .restart(restart), .run(run && divides && raised), .euclid(1'b1),
        .dividend({M == 0, M}), .divisor({1'b0, denominator}),
        .cofactor(cofactor), .rest(gcd), .positive(positive), .done(divided)
      );
      assign inverse = positive ? cofactor[WIDTH-1:0] : M - cofactor[WIDTH-1:0];
      assign quotient = product;
      assign indivisible = gcd != 1;
    end

    if (UNITS[2] && IS_SIGNED) begin : square_root
      wire [WIDTH-1:0] rest;
      isa_root #(.WIDTH(WIDTH)) unit (
        .clk(clk), .restart(restart), .run(run && roots), .square(a),
        .root(root), .rest(rest), .done(rooted)
      );
      assign rootless = a[WIDTH-1] || op == SQRT && rest != 0;
    end else begin : no_square_root
      assign {root, rooted, rootless} = 0;
    end

    if (UNITS[3] && IS_SIGNED) begin : shifter
      wire [WIDTH-1:0] magnitude = a[WIDTH-1] ? -a : a, shifted_down = $signed(a) >>> b;
      wire [WIDTH-1:0] counted = op == CTZ ? a & -a : magnitude;
      reg [6:0] length;
      integer at;
      always @* begin
        length = 0;
        for (at = 1; at <= WIDTH; at = at + 1) if (counted[at-1]) length = at[6:0];
        if (op == CTZ && length != 0) length = length - 1'b1;
      end
      assign bits = op == SHL ? a << b : op == SHR ? shifted_down : {{(WIDTH - 7) {1'b0}}, length};
    end else begin : no_shifter
      assign bits = ZERO;
    end
  endgenerate

  always @* begin
    case (op)
      MOVE, CONJ: result = a;
      IF: result = a != 0 ? b : c;
      SELECT1, SELECT2: result = a != 0 ? c : b;
      NEG, ADD, SUB: result = sum;
      MUL: result = product;
      POW: result = inverts ? quotient : UNITS[0] ? power : ZERO;
      DIV: result = quotient;
      NOT: result = a == 0 ? ONE : ZERO;
      AND: result = a != 0 && b != 0 ? ONE : ZERO;
      OR: result = a != 0 || b != 0 ? ONE : ZERO;
      EQ: result = equal ? ONE : ZERO;
      NE: result = equal ? ZERO : ONE;
      default: result = ZERO;
    endcase
    if (IS_SIGNED)
      case (op)
        ABS: result = a[WIDTH-1] ? sum : a;
        LT: result = less ? ONE : ZERO;
        LE: result = less || equal ? ONE : ZERO;
        GT: result = less || equal ? ZERO : ONE;
        GE: result = less ? ZERO : ONE;
        MIN: result = less ? a : b;
        MAX: result = less ? b : a;
        BAND: result = a & b;
        BOR: result = a | b;
        BXOR: result = a ^ b;
        FLOORDIV, REM, INVMOD: result = quotient;
        SQRT, ISQRT: result = root;
        SHL, SHR, CTZ, BITLEN: result = bits;
        default: ;
      endcase
  end

  assign ready = raised && (!divides || divided) && (!roots || rooted);
  assign fault = divides && indivisible || roots && rootless
      || IS_SIGNED && (op == SHL || op == SHR) && b[WIDTH-1]
      || op == SELECT1 && a != 0 || op == SELECT2 && a >> 1 != 0;
endmodule
