// Reads the committed tables. They are text of 6-bit symbols, because string literals compile far
// faster than lists of integers.
#pragma once

#include <cstddef>
#include <cstdint>

namespace rqmc::detail {

inline std::uint32_t symbol_value(char symbol) noexcept {
  if (symbol >= 'a') return static_cast<std::uint32_t>(symbol - 'a') + 26;
  if (symbol >= 'A') return static_cast<std::uint32_t>(symbol - 'A');
  if (symbol >= '0') return static_cast<std::uint32_t>(symbol - '0') + 52;
  return symbol == '+' ? 62 : 63;
}

/// A long table is cut into lines, since compilers limit the length of a literal.
inline constexpr std::size_t symbols_per_line = 96;
using PackedLine = char[symbols_per_line + 1];

inline std::uint32_t symbol_at(const PackedLine* table, std::size_t position) noexcept {
  return symbol_value(table[position / symbols_per_line][position % symbols_per_line]);
}

/// Reads fields of any width from one record, least significant bit first.
class PackedFields {
 public:
  explicit PackedFields(const char* record) noexcept : next_(record) {}

  std::uint32_t take(unsigned bits) noexcept {
    for (; held_ < bits; held_ += 6) buffer_ |= std::uint64_t{symbol_value(*next_++)} << held_;
    const auto field = static_cast<std::uint32_t>(buffer_ & ((std::uint64_t{1} << bits) - 1));
    buffer_ >>= bits;
    held_ -= bits;
    return field;
  }

 private:
  const char* next_;
  std::uint64_t buffer_ = 0;
  unsigned held_ = 0;
};

}  // namespace rqmc::detail
