// The exported file: a header that vouches for the bytes, and then the contents.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

#include "rqmc/pricer/archive.hpp"

namespace rqmc::detail {

inline constexpr std::string_view file_signature = "rqmc\r\n\x1a\n";  // a text-mode copy spoils it
inline constexpr std::uint32_t file_version = 1;
inline constexpr std::size_t header_bytes = 24;
inline constexpr std::uint64_t max_file_bytes = std::uint64_t{1} << 30;

/// That of zlib and PNG.
inline std::uint32_t crc32(std::string_view bytes) noexcept {
  std::array<std::uint32_t, 256> table{};
  for (std::uint32_t k = 0; k < 256; ++k) {
    table[k] = k;
    for (int bit = 0; bit < 8; ++bit) table[k] = (table[k] >> 1U) ^ (table[k] % 2 * 0xEDB88320U);
  }
  std::uint32_t crc = ~0U;
  for (const char byte : bytes)
    crc = table[(crc ^ static_cast<unsigned char>(byte)) % 256] ^ crc >> 8U;
  return ~crc;
}

inline std::string with_header(const std::string& body) {
  require(body.size() <= max_file_bytes, "an exported pricer", "of at most 2^30 bytes",
          static_cast<double>(body.size()));
  Writer header;
  header(file_version, crc32(body), static_cast<std::uint64_t>(body.size()));
  return std::string(file_signature) + header.bytes + body;
}

inline std::string to_file(const Contents& contents) {
  Writer body;
  body(contents);
  return with_header(body.bytes);
}

struct Header {
  std::uint32_t version = 0;
  std::uint32_t checksum = 0;
  std::uint64_t size = 0;

  explicit Header(std::string_view bytes) {
    const std::size_t common = std::min(bytes.size(), file_signature.size());
    if (bytes.substr(0, common) != file_signature.substr(0, common))
      throw std::runtime_error("it is not an exported pricer: its signature is wrong");
    if (bytes.size() < header_bytes)
      throw std::runtime_error("it is truncated: it has " + std::to_string(bytes.size()) +
                               " bytes, less than a header");
    Reader(bytes.substr(file_signature.size()))(version, checksum, size);
    if (version != file_version)
      throw std::runtime_error("its format has version " + std::to_string(version) +
                               ", and this rqmc reads version " + std::to_string(file_version));
    if (size > max_file_bytes)
      throw std::runtime_error("it is too large: it claims " + std::to_string(size) +
                               " bytes, and the limit is 2^30");
  }
};

/// The bytes after the header, once they are known to be those that were written.
inline std::string_view verified_body(std::string_view bytes) {
  const Header header(bytes);
  const std::string_view body = bytes.substr(header_bytes);
  if (body.size() < header.size)
    throw std::runtime_error("it is truncated: it has " + std::to_string(body.size()) + " of " +
                             std::to_string(header.size) + " bytes");
  if (body.size() > header.size)
    throw std::runtime_error("it is damaged: it is too large, with bytes after its end");
  if (crc32(body) != header.checksum)
    throw std::runtime_error("it is damaged: its checksum is wrong");
  return body;
}

/// Reads little more than the header says, so a huge file that is something else costs nothing.
inline std::string read_file(const std::string& path) {
  const auto close = [](std::FILE* file) { std::fclose(file); };
#ifdef _MSC_VER
#pragma warning(suppress : 4996)  // it would have `fopen` replaced by a function of its own
#endif
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  if (!file) throw std::runtime_error("it cannot be opened");
  std::string bytes;
  const auto read_more = [&](std::size_t count) {
    const std::size_t before = bytes.size();
    bytes.resize(before + count);
    bytes.resize(before + std::fread(&bytes[before], 1, count, file.get()));
    if (std::ferror(file.get()) != 0) throw std::runtime_error("it cannot be read");
    return std::feof(file.get()) == 0;
  };
  bool has_more = read_more(header_bytes);
  const std::uint64_t size = header_bytes + Header(bytes).size;
  while (has_more && bytes.size() <= size) has_more = read_more(std::size_t{1} << 16U);
  return bytes;
}

}  // namespace rqmc::detail
