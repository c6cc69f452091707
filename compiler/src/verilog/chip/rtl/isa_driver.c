/* Walks the loops of host.mem a little ahead of the chip, and keeps a short queue for each stream. */
#include "isa_driver.h"

#include <stdlib.h>
#include <string.h>

enum operation {
  STOP, PUSH, PICK, DROP, JUMP, UNLESS, LOOP, NEXT, CALL, RETURN, LISTED, WORD,
  FEED, SHOW, TAKE, READ, SELECT, GIVE, STEER, DIAGONAL, CHOOSE,
  ADD, SUBTRACT, MULTIPLY, QUOTIENT, REMAINDER, POWER, DISTANCE,
  EQUAL, UNEQUAL, LESS, AT_MOST, AND, OR, MIN, MAX, BIT_AND, BIT_OR, BIT_XOR
};

/* A word of the memory, which the chip may not have sent yet; or `value`, if the address is 0. */
typedef struct {
  size_t address;
  uint64_t value;
} source;

typedef struct {
  uint64_t queued, sent;
  source shown;
} input;

/* Its words lie in a row in the memory, from `first`. */
typedef struct {
  size_t first, read, received;
  uint64_t read_after; /* the diagonal that the last read follows */
} output;

struct isa_driver {
  const uint64_t *head, *lengths, *operations, *listed;
  size_t lanes, depth, value_bytes, static_bytes;
  size_t next; /* the operation */
  uint64_t diagonal;
  int64_t *stack;
  size_t height;
  /* A word of the memory is written once, so a queue can name one that a later read supersedes. */
  uint64_t *memory;
  bool *is_known;
  size_t *elements; /* the address of each */
  input *inputs;
  output *outputs;
  source *queues;
  uint8_t *statics; /* the queue of the static stream, and after it the word that is being made */
};

void isa_close(isa_driver *d) {
  if (!d) return;
  void *parts[] = {d->stack,  d->memory,  d->is_known, d->elements,
                   d->inputs, d->outputs, d->queues,   d->statics};
  for (size_t at = 0; at < sizeof parts / sizeof *parts; at++) free(parts[at]);
  free(d);
}

isa_driver *isa_open(const uint64_t *script, size_t length, const uint64_t *inputs, size_t count) {
  if (length < ISA_FIELDS || count != script[ISA_INPUTS]) return NULL;
  size_t sides = (size_t)(script[ISA_ROWS] + script[ISA_COLS]), lanes = 2 * sides;
  if (length != ISA_FIELDS + 2 * lanes + 2 + 2 * script[ISA_OPERATIONS] + script[ISA_LISTED]) return NULL;
  isa_driver *d = calloc(1, sizeof *d);
  if (!d) return NULL;
  d->head = script;
  d->lengths = script + ISA_FIELDS;
  d->operations = d->lengths + 2 * lanes + 2;
  d->listed = d->operations + 2 * script[ISA_OPERATIONS];
  d->lanes = lanes;
  /* The first cell is that many diagonals ahead of the last, and the sequencer a few more. */
  d->depth = sides + 8;
  d->diagonal = 1;
  size_t value_bits = script[ISA_WIDTH] > 32 ? (size_t)script[ISA_WIDTH] : 32;
  d->value_bytes = (value_bits + 7) / 8;
  d->static_bytes = d->value_bytes + (sides + 2 * (size_t)script[ISA_COLS] + lanes + 7) / 8;

  size_t words = 1 + count;
  d->outputs = calloc(lanes, sizeof *d->outputs);
  for (size_t lane = 0; d->outputs && lane < lanes; lane++) {
    d->outputs[lane].first = words;
    words += (size_t)d->lengths[lanes + 2 + lane];
  }
  d->stack = calloc((size_t)script[ISA_STACK] + 1, sizeof *d->stack);
  d->memory = calloc(words, sizeof *d->memory);
  d->is_known = calloc(words, sizeof *d->is_known);
  d->elements = calloc(1 + count + (size_t)(script[ISA_OUTPUTS] + script[ISA_BUFFERS]), sizeof *d->elements);
  d->inputs = calloc(lanes + 2, sizeof *d->inputs);
  d->queues = calloc((lanes + 2) * d->depth, sizeof *d->queues);
  d->statics = calloc(d->depth + 1, d->static_bytes);
  if (!(d->outputs && d->stack && d->memory && d->is_known && d->elements && d->inputs && d->queues && d->statics)) {
    isa_close(d);
    return NULL;
  }
  for (size_t at = 0; at < count; at++) {
    d->elements[at] = 1 + at;
    d->memory[1 + at] = inputs[at];
    d->is_known[1 + at] = true;
  }
  return d;
}

size_t isa_lanes(const isa_driver *d) { return d->lanes; }

size_t isa_bytes(const isa_driver *d, size_t stream) {
  if (stream > d->lanes) return 2;
  return stream == d->lanes ? d->static_bytes : (size_t)(d->head[ISA_WIDTH] + 7) / 8;
}

static void put(uint8_t *bytes, size_t count, uint64_t value) {
  for (size_t at = 0; at < count; at++) bytes[at] = (uint8_t)(value >> 8 * at);
}

/* Systole lists the values of any expression in which one of these would overflow. */
static int64_t applied(uint64_t operation, int64_t a, int64_t b) {
  int64_t power = 1;
  switch (operation) {
    case ADD: return a + b;
    case SUBTRACT: return a - b;
    case MULTIPLY: return a * b;
    case QUOTIENT: return b ? a / b - (a % b && (a < 0) != (b < 0)) : 0;
    case REMAINDER: return b ? a % b + (a % b && (a < 0) != (b < 0) ? b : 0) : 0;
    case POWER:
      while (b-- > 0) power *= a;
      return power;
    case DISTANCE: return a < b ? b - a : a - b;
    case EQUAL: return a == b;
    case UNEQUAL: return a != b;
    case LESS: return a < b;
    case AT_MOST: return a <= b;
    case AND: return a && b;
    case OR: return a || b;
    case MIN: return a < b ? a : b;
    case MAX: return a < b ? b : a;
    case BIT_AND: return a & b;
    case BIT_OR: return a | b;
    default: return a ^ b;
  }
}

static uint64_t word_of(const isa_driver *d, int64_t integer) {
  uint64_t modulus = d->head[ISA_MODULUS], bits = (uint64_t)integer;
  if (!modulus) return bits & UINT64_MAX >> (64 - d->head[ISA_WIDTH]);
  return integer < 0 ? modulus - 1 - ~bits % modulus : bits % modulus;
}

static int64_t pop(isa_driver *d) { return d->stack[--d->height]; }

static void push(isa_driver *d, int64_t value) { d->stack[d->height++] = value; }

static bool is_full(const isa_driver *d, size_t stream) {
  return d->inputs[stream].queued - d->inputs[stream].sent == d->depth;
}

static bool enqueue(isa_driver *d, size_t stream, source word) {
  if (is_full(d, stream)) return false;
  d->queues[stream * d->depth + d->inputs[stream].queued++ % d->depth] = word;
  return true;
}

/* An operation in a loop over the places of an edge. False if it must wait for room. */
static bool transfer(isa_driver *d, uint64_t operation, size_t first) {
  uint64_t popped = operation == TAKE || operation == SELECT ? 0 : (uint64_t)pop(d);
  size_t at = first + (size_t)d->stack[d->height - 2];
  if (operation == FEED) {
    d->inputs[at].shown = (source){d->elements[popped], 0};
  } else if (operation == SHOW) {
    d->inputs[at].shown = (source){0, popped};
  } else if (operation == TAKE) {
    return enqueue(d, at, d->inputs[at].shown);
  } else if (operation == READ) {
    output *lane = &d->outputs[at];
    lane->read += lane->read_after != d->diagonal;
    lane->read_after = d->diagonal;
    d->elements[popped] = lane->first + lane->read - 1;
  } else {
    d->statics[d->depth * d->static_bytes + d->value_bytes + at / 8] |= (uint8_t)(1 << at % 8);
  }
  return true;
}

static bool give(isa_driver *d) {
  if (is_full(d, d->lanes)) return false;
  uint8_t *made = d->statics + d->depth * d->static_bytes;
  put(made, d->value_bytes, (uint64_t)pop(d));
  memcpy(d->statics + d->inputs[d->lanes].queued++ % d->depth * d->static_bytes, made, d->static_bytes);
  memset(made, 0, d->static_bytes);
  return true;
}

/* Runs the script until it ends or a queue is full. */
static void walk(isa_driver *d) {
  for (;;) {
    uint64_t operation = d->operations[2 * d->next], operand = d->operations[2 * d->next + 1];
    size_t next = d->next + 1, place = (size_t)operand;
    int64_t *end = d->stack + d->height;
    switch (operation) {
      case STOP: return;
      case PUSH: push(d, (int64_t)operand); break;
      case PICK: push(d, *(end - 1 - place)); break;
      case DROP: d->height -= place; break;
      case JUMP: next = place; break;
      case UNLESS: next = pop(d) ? next : place; break;
      case LOOP:
        if (end[-2] >= end[-1]) d->height -= 2, next = place;
        break;
      case NEXT: end[-2]++, next = place; break;
      case CALL: push(d, (int64_t)next), next = place; break;
      case RETURN: next = (size_t)pop(d); break;
      case LISTED: push(d, (int64_t)*d->listed++); break;
      case WORD: end[-1] = (int64_t)word_of(d, end[-1]); break;
      case FEED: case SHOW: case TAKE: case READ: case SELECT:
        if (!transfer(d, operation, place)) return;
        break;
      case GIVE:
        if (!give(d)) return;
        break;
      case STEER:
        if (!enqueue(d, d->lanes + 1, (source){0, operand})) return;
        break;
      case DIAGONAL: d->diagonal++; break;
      case CHOOSE: end[-3] = end[-3] ? end[-2] : end[-1], d->height -= 2; break;
      default: end[-2] = applied(operation, end[-2], end[-1]), d->height--;
    }
    d->next = next;
  }
}

bool isa_peek(isa_driver *d, size_t stream, uint8_t *word, bool *last) {
  const input *in = &d->inputs[stream];
  if (in->sent == in->queued) walk(d);
  if (in->sent == in->queued) return false;
  size_t at = (size_t)(in->sent % d->depth);
  if (stream == d->lanes) {
    memcpy(word, d->statics + at * d->static_bytes, d->static_bytes);
  } else {
    source from = d->queues[stream * d->depth + at];
    if (from.address && !d->is_known[from.address]) return false;
    put(word, isa_bytes(d, stream), from.address ? d->memory[from.address] : from.value);
  }
  *last = in->sent + 1 == d->lengths[stream];
  return true;
}

void isa_sent(isa_driver *d, size_t stream) { d->inputs[stream].sent++; }

bool isa_receive(isa_driver *d, size_t lane, const uint8_t *word, bool last) {
  output *out = &d->outputs[lane];
  uint64_t left = d->lengths[d->lanes + 2 + lane] - out->received;
  if (left == 0 || last != (left == 1)) return false;
  size_t address = out->first + out->received++;
  for (size_t at = 0; at < isa_bytes(d, lane); at++) d->memory[address] |= (uint64_t)word[at] << 8 * at;
  d->is_known[address] = true;
  return true;
}

bool isa_outputs(isa_driver *d, uint64_t *outputs) {
  walk(d);
  for (size_t stream = 0; stream < d->lanes + 2; stream++) {
    if (d->inputs[stream].sent != d->lengths[stream]) return false;
    if (stream < d->lanes && d->outputs[stream].received != d->lengths[d->lanes + 2 + stream]) return false;
  }
  for (size_t at = 0; at < d->head[ISA_OUTPUTS]; at++) outputs[at] = d->memory[d->elements[d->head[ISA_INPUTS] + at]];
  return true;
}
