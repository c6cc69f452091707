/* The host's side of the chip's streams, written by Systole. It is C99, and knows no bus.
 *
 * Load the image, open the driver on the numbers of host.mem, and start the chip. While the chip is
 * busy, pass each word that it sends to isa_receive, and offer on each input stream what isa_peek
 * gives. Streams are numbered as the lanes are, and then come the static stream and the jump
 * stream. A word is the bytes of TDATA, lowest first. */
#ifndef ISA_DRIVER_H
#define ISA_DRIVER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The first numbers of host.mem. After them come the length of each input stream and of each output
 * stream, two numbers for each operation of the script, and the values that it takes from a list. */
enum isa_field {
  ISA_CHIP,    /* a hash of the chip's parameters */
  ISA_STEPS,   /* the simulator's time */
  ISA_CLOCKS,  /* the chip's, with steady streams and no long operation */
  ISA_MODULUS, /* 0 for two's complement */
  ISA_WORDS,   /* of the image */
  ISA_ROWS,
  ISA_COLS,
  ISA_WIDTH,  /* of a register, in bits */
  ISA_INPUTS, /* elements, as are the next two */
  ISA_OUTPUTS,
  ISA_BUFFERS,
  ISA_STACK,
  ISA_OPERATIONS,
  ISA_LISTED,
  ISA_FIELDS
};

typedef struct isa_driver isa_driver;

/* `script` must outlive the driver. `inputs` are words of the domain, as in data.mem.
 * NULL if either has the wrong length, or if memory runs out. */
isa_driver *isa_open(const uint64_t *script, size_t length, const uint64_t *inputs, size_t count);
void isa_close(isa_driver *driver);

/* There are so many output streams, and two more input streams. */
size_t isa_lanes(const isa_driver *driver);
/* The size of a word on a stream. */
size_t isa_bytes(const isa_driver *driver, size_t stream);

/* Gives the next word of an input stream, and whether it is the last. False if there is none yet:
 * it may be one that the chip has still to send, or the other streams must catch up. */
bool isa_peek(isa_driver *driver, size_t stream, uint8_t *word, bool *last);
/* The chip has taken that word. */
void isa_sent(isa_driver *driver, size_t stream);
/* The chip has sent a word. False if the lane should have no more, or TLAST is wrong. */
bool isa_receive(isa_driver *driver, size_t lane, const uint8_t *word, bool last);

/* Copies the outputs, in the order of expected.mem. False unless every stream has ended. */
bool isa_outputs(isa_driver *driver, uint64_t *outputs);

#ifdef __cplusplus
}
#endif
#endif
