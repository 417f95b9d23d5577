#include "support/sha256.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#ifdef __x86_64__
#include <cpuid.h>
#include <immintrin.h>
#endif

namespace linpoint::io {
namespace {

constexpr std::size_t kHashBlock = 64;
using HashState = std::array<std::uint32_t, 8>;

/// The first 32 bits after the point of the square and cube roots of the first primes.
struct HashConstants {
  HashState initial{};
  std::array<std::uint32_t, 64> rounds{};

  HashConstants() {
    const auto bits = [](double root) {
      return static_cast<std::uint32_t>(std::ldexp(root - std::floor(root), 32));
    };
    for (std::size_t number = 2, found = 0; found < rounds.size(); ++number) {
      std::size_t divisor = 2;
      while (number % divisor != 0) ++divisor;
      if (divisor < number) continue;
      if (found < initial.size()) initial[found] = bits(std::sqrt(static_cast<double>(number)));
      rounds[found++] = bits(std::cbrt(static_cast<double>(number)));
    }
  }
};

void compress_portably(HashState& state, std::string_view blocks, const HashConstants& constants) {
  using std::rotr;
  for (; !blocks.empty(); blocks.remove_prefix(kHashBlock)) {
    std::array<std::uint32_t, 64> w{};
    for (std::size_t k = 0; k < kHashBlock; ++k) {
      w[k / 4] = w[k / 4] << 8 | static_cast<unsigned char>(blocks[k]);
    }
    for (std::size_t t = 16; t < w.size(); ++t) {
      w[t] = w[t - 16] + (rotr(w[t - 15], 7) ^ rotr(w[t - 15], 18) ^ w[t - 15] >> 3) + w[t - 7] +
             (rotr(w[t - 2], 17) ^ rotr(w[t - 2], 19) ^ w[t - 2] >> 10);
    }
    HashState working = state;
    for (std::size_t t = 0; t < w.size(); ++t) {
      const auto [a, b, c, d, e, f, g, h] = working;
      const std::uint32_t first = h + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25)) +
                                  ((e & f) ^ (~e & g)) + constants.rounds[t] + w[t];
      const std::uint32_t second =
          (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
      working = {first + second, a, b, c, d + first, e, f, g};
    }
    for (std::size_t k = 0; k < state.size(); ++k) state[k] += working[k];
  }
}

#ifdef __x86_64__
bool has_sha_instructions() {
  std::array<unsigned, 4> leaf{};
  return __get_cpuid_count(7, 0, leaf.data(), &leaf[1], &leaf[2], &leaf[3]) != 0 &&
         (leaf[1] & bit_SHA) != 0;
}

/// The instructions keep the state as the words (f, e, b, a) and (h, g, d, c).
__attribute__((target("sha,ssse3"))) void compress_natively(HashState& state,
                                                            std::string_view blocks,
                                                            const HashConstants& constants) {
  constexpr std::array<std::size_t, 8> kWordOrder{5, 4, 1, 0, 7, 6, 3, 2};
  HashState packed{};
  for (std::size_t k = 0; k < packed.size(); ++k) packed[k] = state[kWordOrder[k]];
  auto* halves = reinterpret_cast<__m128i*>(packed.data());
  const auto* rounds = reinterpret_cast<const __m128i*>(constants.rounds.data());
  const __m128i big_endian = _mm_set_epi8(12, 13, 14, 15, 8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3);
  for (; !blocks.empty(); blocks.remove_prefix(kHashBlock)) {
    const auto* words = reinterpret_cast<const __m128i*>(blocks.data());
    __m128i abef = _mm_loadu_si128(halves);
    __m128i cdgh = _mm_loadu_si128(halves + 1);
    __m128i w[16];
#pragma GCC unroll 16
    for (int t = 0; t < 16; ++t) {
      w[t] = t < 4 ? _mm_shuffle_epi8(_mm_loadu_si128(words + t), big_endian)
                   : _mm_sha256msg2_epu32(_mm_add_epi32(_mm_sha256msg1_epu32(w[t - 4], w[t - 3]),
                                                        _mm_alignr_epi8(w[t - 1], w[t - 2], 4)),
                                          w[t - 1]);
      const __m128i sum = _mm_add_epi32(w[t], _mm_loadu_si128(rounds + t));
      cdgh = _mm_sha256rnds2_epu32(cdgh, abef, sum);
      abef = _mm_sha256rnds2_epu32(abef, cdgh, _mm_shuffle_epi32(sum, 0x0E));
    }
    _mm_storeu_si128(halves, _mm_add_epi32(abef, _mm_loadu_si128(halves)));
    _mm_storeu_si128(halves + 1, _mm_add_epi32(cdgh, _mm_loadu_si128(halves + 1)));
  }
  for (std::size_t k = 0; k < packed.size(); ++k) state[kWordOrder[k]] = packed[k];
}
#endif

}  // namespace

std::string sha256(std::string_view bytes, [[maybe_unused]] bool portable) {
  static const HashConstants constants;
  auto compress = compress_portably;
#ifdef __x86_64__
  static const bool native = has_sha_instructions();
  if (native && !portable) compress = compress_natively;
#endif
  const std::size_t whole = bytes.size() - bytes.size() % kHashBlock;
  std::string tail = std::string(bytes.substr(whole)) + '\x80';
  while (tail.size() % kHashBlock != kHashBlock - 8) tail += '\0';
  const std::uint64_t bits = std::uint64_t{8} * bytes.size();
  for (int shift = 56; shift >= 0; shift -= 8) tail += static_cast<char>(bits >> shift);

  HashState state = constants.initial;
  compress(state, bytes.substr(0, whole), constants);
  compress(state, tail, constants);
  std::string digest;
  for (const std::uint32_t word : state) {
    for (int shift = 28; shift >= 0; shift -= 4) digest += "0123456789abcdef"[word >> shift & 15];
  }
  return digest;
}

}  // namespace linpoint::io
