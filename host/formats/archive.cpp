#include "formats/archive.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include "formats/bytes.hpp"
#include "formats/npy.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

[[noreturn]] void refuse_archive(const std::string& file) {
  refuse("{} is a truncated or damaged archive; copy it again", file);
}

[[noreturn]] void refuse_expansion(const std::string& file) {
  refuse("{} expands beyond the limit of 2 GB a file; keep only the bins that you need", file);
}

/// `window_bits` selects the framing, as in zlib. Nothing if the output would exceed `limit`.
std::optional<std::string> inflated(std::string_view bytes, int window_bits, std::size_t limit,
                                    const std::string& file) {
  z_stream stream{};
  if (inflateInit2(&stream, window_bits) != Z_OK) throw Error("zlib could not be started");
  const std::unique_ptr<z_stream, int (*)(z_stream*)> guard(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  std::string out;
  std::array<char, 1 << 16> chunk{};
  while (true) {
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) refuse_archive(file);
    const std::size_t count = chunk.size() - stream.avail_out;
    if (out.size() + count > limit) return {};
    out.append(chunk.data(), count);
    if (status != Z_STREAM_END) continue;
    // Files joined with cat are one gzip file of several members.
    if (window_bits < 0 || stream.avail_in == 0) return out;
    inflateReset(&stream);
  }
}

/// Bounds-checked access to the records of a zip file, at the offsets of PKWARE's APPNOTE.
class ZipView {
 public:
  ZipView(std::string_view bytes, const std::string& file) : bytes_(bytes), file_(file) {}

  std::string_view slice(std::uint64_t at, std::uint64_t size) const {
    if (at > bytes_.size() || size > bytes_.size() - at) refuse_archive(file_);
    return bytes_.substr(at, size);
  }

  std::uint64_t number(std::uint64_t at, std::size_t size) const {
    const std::string_view digits = slice(at, size);
    std::uint64_t value = 0;
    while (size > 0) value = value << 8 | static_cast<unsigned char>(digits[--size]);
    return value;
  }

  /// The offset of the central directory, and the number of its entries.
  std::pair<std::uint64_t, std::uint64_t> directory() const {
    const std::size_t end = bytes_.rfind("PK\x05\x06");
    if (end == bytes_.npos) refuse_archive(file_);
    if (end < 20 || slice(end - 20, 4) != "PK\x06\x07") {
      return {number(end + 16, 4), number(end + 10, 2)};
    }
    const std::uint64_t zip64_end = number(end - 12, 8);
    if (slice(zip64_end, 4) != "PK\x06\x06") refuse_archive(file_);
    return {number(zip64_end + 48, 8), number(zip64_end + 32, 8)};
  }

  struct Extent {
    std::uint64_t size;
    std::uint64_t packed_size;
    std::uint64_t header;  ///< the offset of the member's local header
  };

  /// In ZIP64, a field of all ones stands for the next 64 bits of the extra block with the tag 1.
  Extent extent(std::uint64_t entry) const {
    Extent found{number(entry + 24, 4), number(entry + 20, 4), number(entry + 42, 4)};
    const ZipView extra(slice(entry + 46 + number(entry + 28, 2), number(entry + 30, 2)), file_);
    std::uint64_t next = 0;
    for (std::uint64_t* field : {&found.size, &found.packed_size, &found.header}) {
      if (*field != UINT32_MAX) continue;
      if (next == 0) {
        while (extra.number(next, 2) != 1) next += 4 + extra.number(next + 2, 2);
        next += 4;
      }
      *field = extra.number(next, 8);
      next += 8;
    }
    return found;
  }

  /// The content of the member whose directory entry is at `entry`.
  std::string member(std::uint64_t entry) const {
    const std::uint64_t method = number(entry + 10, 2);
    const auto [size, packed_size, local] = extent(entry);
    const std::string_view packed =
        slice(local + 30 + number(local + 26, 2) + number(local + 28, 2), packed_size);
    if ((method != 0 && method != Z_DEFLATED) || (number(entry + 8, 2) & 1) != 0) {
      refuse("{} is encrypted or unusually compressed; save it with numpy.savez", file_);
    }
    auto content = method == 0 ? std::string(packed) : inflated(packed, -MAX_WBITS, size, file_);
    if (!content || content->size() != size ||
        crc32(0, reinterpret_cast<const Bytef*>(content->data()), static_cast<uInt>(size)) !=
            number(entry + 16, 4)) {
      refuse_archive(file_);
    }
    return std::move(*content);
  }

 private:
  std::string_view bytes_;
  const std::string& file_;
};

}  // namespace

std::string gunzip(std::string_view bytes, const std::string& file) {
  // The trailer states the size, so most oversized files are known without expanding them.
  if (bytes.size() < 18) refuse_archive(file);
  const std::uint64_t stated = ZipView(bytes, file).number(bytes.size() - 4, 4);
  constexpr std::uint64_t kBestRatio = 1032;
  if (stated > kMaxFileBytes && stated / kBestRatio < bytes.size()) {
    refuse_expansion(file);
  }
  auto content = inflated(bytes, 16 + MAX_WBITS, kMaxFileBytes, file);
  if (!content) refuse_expansion(file);
  return std::move(*content);
}

std::vector<Array> parse_npz(std::string_view bytes, const std::string& file) {
  const ZipView zip(bytes, file);
  std::vector<Array> arrays;
  bool has_foreign = false;
  std::uint64_t total = 0;
  for (auto [entry, left] = zip.directory(); left > 0; --left) {
    if (zip.slice(entry, 4) != "PK\x01\x02") refuse_archive(file);
    std::string name =
        decode_text(std::string(zip.slice(entry + 46, zip.number(entry + 28, 2))), file);
    const std::uint64_t size = zip.extent(entry).size;
    if (size > kMaxFileBytes - total) refuse_expansion(file);
    total += size;
    if (name.ends_with(".npy")) {
      name.erase(name.size() - 4);
      const std::string content = zip.member(entry);
      const std::string place = text("{}, array '{}'", file, name);
      if (is_foreign_npy(content, place)) {
        has_foreign = true;
      } else {
        arrays.emplace_back(parse_npy(content, place)).name = name;
      }
    }
    entry += 46 + zip.number(entry + 28, 2) + zip.number(entry + 30, 2) + zip.number(entry + 32, 2);
  }
  if (arrays.empty() && has_foreign) {
    refuse("{} holds only text or pickled objects, which are never loaded; save numeric arrays",
           file);
  }
  if (arrays.empty()) {
    refuse("{} is a binary zip file, such as a workbook, with no NumPy array; save it as CSV",
           file);
  }
  return arrays;
}

}  // namespace linpoint::io
