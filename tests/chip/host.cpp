// Runs exported folders in turn on the chip under Verilator, through isa_driver.c. Each runs once
// with steady streams, and once with stalls. The machine must be little-endian.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <random>
#include <string>
#include <vector>

#include "Visa_chip.h"
#include "isa_driver.h"

namespace {

void require(bool holds, const char *what) {
  if (holds) return;
  std::printf("FAIL: %s\n", what);
  std::exit(1);
}

std::vector<uint64_t> numbers(const std::string &path) {
  std::vector<uint64_t> all;
  std::ifstream file(path);
  for (uint64_t number; file >> std::hex >> number;) all.push_back(number);
  return all;
}

template <class Port>
uint8_t *bytes(Port &port) {
  return reinterpret_cast<uint8_t *>(&port);
}

struct Bit {
  uint8_t *port;
  size_t at;
  bool get() const { return port[at / 8] >> at % 8 & 1; }
  void set(bool value) const { port[at / 8] = (port[at / 8] & ~(1 << at % 8)) | value << at % 8; }
};

struct Stream {
  uint8_t *data;
  Bit valid, ready, last;
};

#define STREAM(name, lane, size)                                                \
  Stream {                                                                      \
    bytes(chip.name##_tdata) + (lane) * (size), {bytes(chip.name##_tvalid), lane}, \
        {bytes(chip.name##_tready), lane}, {bytes(chip.name##_tlast), lane}     \
  }

void tick(Visa_chip &chip) {
  for (int level : {0, 1}) {
    chip.clk = level;
    chip.eval();
  }
}

void load(Visa_chip &chip, const std::string &path) {
  std::ifstream file(path);
  chip.program_address = 0;
  chip.program_write = 1;
  for (std::string line; std::getline(file, line);) {
    if (line[0] == '/') continue;
    std::memset(bytes(chip.program_word), 0, sizeof chip.program_word);
    for (size_t at = 0; at < line.size(); at++)
      bytes(chip.program_word)[at / 2] |= std::stoi(line.substr(line.size() - 1 - at, 1), nullptr, 16) << at % 2 * 4;
    tick(chip);
    chip.program_address++;
  }
  chip.program_write = 0;
}

// Gives the clocks for which the chip was busy.
uint64_t run(Visa_chip &chip, const std::string &folder, bool is_steady) {
  const auto script = numbers(folder + "/host.mem"), inputs = numbers(folder + "/data.mem");
  require(!isa_open(script.data(), script.size() - 1, inputs.data(), inputs.size()), "a short script opens");
  isa_driver *driver = isa_open(script.data(), script.size(), inputs.data(), inputs.size());
  require(driver, "the driver does not open");
  std::vector<Stream> in, out;
  for (size_t lane = 0; lane < isa_lanes(driver); lane++) {
    in.push_back(STREAM(s_axis, lane, isa_bytes(driver, lane)));
    out.push_back(STREAM(m_axis, lane, isa_bytes(driver, lane)));
  }
  in.push_back(STREAM(s_axis_static, 0, 0));
  in.push_back(STREAM(s_axis_jump, 0, 0));

  load(chip, folder + "/program.mem");
  chip.start = 1;
  tick(chip);
  chip.start = 0;
  std::minstd_rand noise(1988);
  uint64_t clocks = 0;
  const auto is_willing = [&] { return is_steady || noise() % 8 < (clocks & 32 ? 1U : 6U); };
  for (; chip.busy; clocks++) {
    require(clocks < 1000 * script[ISA_CLOCKS], "the chip is stuck");
    for (size_t lane = 0; lane < out.size(); lane++) {
      out[lane].ready.set(is_willing());
      if (out[lane].valid.get() && out[lane].ready.get())
        require(isa_receive(driver, lane, out[lane].data, out[lane].last.get()), "a word is refused");
    }
    std::vector<size_t> taken;
    for (size_t at = 0; at < in.size(); at++) {
      bool last;
      if (!in[at].valid.get() && is_willing() && isa_peek(driver, at, in[at].data, &last)) {
        in[at].valid.set(true);
        in[at].last.set(last);
      }
      if (in[at].valid.get() && in[at].ready.get()) taken.push_back(at);
    }
    tick(chip);
    for (size_t at : taken) {
      isa_sent(driver, at);
      in[at].valid.set(false);
    }
  }
  std::vector<uint64_t> outputs(script[ISA_OUTPUTS]);
  require(isa_outputs(driver, outputs.data()), "a stream has words left");
  require(!chip.fault && outputs == numbers(folder + "/expected.mem"), "the outputs differ");
  isa_close(driver);
  return clocks;
}

}  // namespace

int main(int count, char **folders) {
  Visa_chip chip;
  chip.reset = 1;
  tick(chip);
  chip.reset = 0;
  for (int at = 1; at < count; at++) {
    const uint64_t steady = run(chip, folders[at], true);
    require(run(chip, folders[at], false) > steady, "no stream stalls");
    std::printf("PASS in %s clocks\n", std::to_string(steady).c_str());
  }
}
