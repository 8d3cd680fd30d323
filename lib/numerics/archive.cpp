#include "numerics/archive.hpp"

#include <array>
#include <cstring>

#include "numerics/failure.hpp"

namespace lotka {
namespace {

static_assert(std::numeric_limits<double>::is_iec559);

constexpr size_t kWord = 8;
constexpr size_t kHead = 3 * kWord;
constexpr std::string_view kSignature = "LOTKA\r\n\x1a";  // a transfer as text would change it

// CRC-64/XZ, two words at a time (Kounavis and Berry 2005).
uint64_t checksum(std::string_view bytes) {
  constexpr size_t kSlice = 2 * kWord;
  static constexpr auto kTables = [] {
    std::array<std::array<uint64_t, 256>, kSlice> tables{};
    for (size_t byte = 0; byte < tables[0].size(); ++byte) {
      uint64_t rest = byte;
      for (auto& table : tables) {
        for (int bit = 0; bit < 8; ++bit) rest = (rest >> 1U) ^ ((rest & 1U) * 0xC96C5795D7870F42U);
        table[byte] = rest;
      }
    }
    return tables;
  }();
  uint64_t rest = ~uint64_t{0};
  for (; bytes.size() >= kSlice; bytes.remove_prefix(kSlice)) {
    uint64_t first = 0;
    uint64_t second = 0;  // which need not wait for the rest
#pragma GCC unroll 8
    for (size_t i = 0; i < kWord; ++i) {
      first ^= kTables[kSlice - 1 - i]
                      [((rest >> (8 * i)) ^ static_cast<unsigned char>(bytes[i])) & 0xFFU];
      second ^= kTables[kWord - 1 - i][static_cast<unsigned char>(bytes[kWord + i])];
    }
    rest = first ^ second;
  }
  for (const char byte : bytes)
    rest = kTables[0][(rest ^ static_cast<unsigned char>(byte)) & 0xFFU] ^ (rest >> 8U);
  return ~rest;
}

void put_word(uint64_t value, char* word) {
#pragma GCC unroll 8
  for (size_t i = 0; i < kWord; ++i) word[i] = static_cast<char>((value >> (8 * i)) & 0xFFU);
}

uint64_t bits_of(double value) {
  uint64_t bits = 0;
  std::memcpy(&bits, &value, kWord);
  return bits;
}

}  // namespace

void ArchiveWriter::integer(uint64_t value) {
  std::array<char, kWord> word{};
  put_word(value, word.data());
  bytes_.append(word.data(), kWord);
}

void ArchiveWriter::number(double value) { integer(bits_of(value)); }

void ArchiveWriter::numbers(const double* values, size_t count) {
  integer(count);
  bytes_.resize(bytes_.size() + kWord * count);
  char* word = bytes_.data() + bytes_.size() - kWord * count;
  for (size_t i = 0; i < count; ++i) put_word(bits_of(values[i]), word + kWord * i);
}

void ArchiveWriter::text(std::string_view value) {
  integer(value.size());
  bytes_.append(value);
}

void ArchiveReader::expect(bool condition) {
  if (!condition) refuse("the saved state is damaged: its content is not that of a stepper");
}

std::string_view ArchiveReader::take(size_t count) {
  expect(count <= rest_.size());
  const std::string_view taken = rest_.substr(0, count);
  rest_.remove_prefix(count);
  return taken;
}

uint64_t ArchiveReader::integer() {
  const std::string_view word = take(kWord);
  uint64_t value = 0;
  for (size_t i = 0; i < kWord; ++i) {
    value |= uint64_t{static_cast<unsigned char>(word[i])} << (8 * i);
  }
  return value;
}

size_t ArchiveReader::up_to(size_t most) {
  const uint64_t value = integer();
  expect(value <= most);
  return static_cast<size_t>(value);
}

double ArchiveReader::number() {
  const uint64_t bits = integer();
  double value = 0;
  std::memcpy(&value, &bits, kWord);
  expect(!std::isnan(value));
  return value;
}

Values ArchiveReader::numbers() {
  Values values(up_to(rest_.size() / kWord));
  for (double& value : values) value = number();
  return values;
}

std::string ArchiveReader::text() { return std::string(take(length())); }

size_t sealed_size(std::string_view content) { return kHead + content.size() + kWord; }

std::string seal(std::string_view content, uint64_t format) {
  std::string bytes(sealed_size(content), 0);
  const size_t end = bytes.size() - kWord;
  kSignature.copy(bytes.data(), kWord);
  put_word(format, &bytes[kWord]);
  put_word(content.size(), &bytes[2 * kWord]);
  content.copy(&bytes[kHead], content.size());
  put_word(checksum({bytes.data(), end}), &bytes[end]);
  return bytes;
}

Unsealed unseal(std::string_view bytes, uint64_t newest_format) {
  if (bytes.substr(0, kWord) != kSignature.substr(0, std::min(bytes.size(), kWord))) {
    refuse("these bytes are not a saved lotka stepper: they lack its signature");
  }
  const std::string cut_short =
      "the saved state is cut short: it has " + std::to_string(bytes.size()) + " bytes";
  if (bytes.size() < kHead + kWord) refuse(cut_short);
  ArchiveReader head(bytes.substr(kWord));
  const uint64_t format = head.integer();
  const uint64_t length = head.integer();
  if (length > bytes.size() - kHead - kWord) {
    refuse(cut_short + " of " + std::to_string(length + kHead + kWord));
  }
  const auto end = static_cast<size_t>(kHead + length);
  if (end + kWord < bytes.size()) {
    refuse("the saved state has " + std::to_string(end + kWord) + " bytes, but " +
           std::to_string(bytes.size()) + " were given");
  }
  if (ArchiveReader(bytes.substr(end)).integer() != checksum(bytes.substr(0, end))) {
    refuse("the saved state was altered: its checksum does not match");
  }
  if (format == 0 || format > newest_format) {
    refuse("the saved state has format " + std::to_string(format) +
           ", and this version reads 1 to " + std::to_string(newest_format) +
           "; it needs a newer lotka");
  }
  return {bytes.substr(kHead, end - kHead), format};
}

}  // namespace lotka
