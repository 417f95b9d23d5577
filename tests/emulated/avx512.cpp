// The AVX-512 instructions that clang does not express in portable terms, lane by lane. Highway
// gives them no mask and the default rounding, so those last arguments are left out.

#include <algorithm>
#include <cstdint>

using Count [[gnu::vector_size(16)]] = std::uint32_t;
using Words8 [[gnu::vector_size(32)]] = std::uint32_t;
using Words16 [[gnu::vector_size(64)]] = std::uint32_t;
using Ints8 [[gnu::vector_size(32)]] = std::int32_t;
using Ints16 [[gnu::vector_size(64)]] = std::int32_t;
using Shorts32 [[gnu::vector_size(64)]] = std::int16_t;
using Floats8 [[gnu::vector_size(32)]] = float;
using Floats16 [[gnu::vector_size(64)]] = float;
using Doubles8 [[gnu::vector_size(64)]] = double;

template <class Words>
Words by_truth_table(Words a, Words b, Words c, int table) {
  Words bits{};
  for (int row = 0; row < 8; ++row) {
    if ((table >> row & 1) == 0) continue;
    bits |= ((row & 4) != 0 ? a : ~a) & ((row & 2) != 0 ? b : ~b) & ((row & 1) != 0 ? c : ~c);
  }
  return bits;
}

extern "C" {
Words16 emulated_psll_d_512(Words16 a, Count count) { return a << count[0]; }
Words16 emulated_psrl_d_512(Words16 a, Count count) { return a >> count[0]; }
Shorts32 emulated_psrai_w_512(Shorts32 a, int count) { return a >> count; }
/// Each block of 128 bits takes four lanes of a, and then four of b.
Shorts32 emulated_packssdw_512(Ints16 a, Ints16 b) {
  Shorts32 packed;
  for (int i = 0; i < 32; ++i) {
    const int lane = i / 8 * 4 + i % 4;
    packed[i] = static_cast<std::int16_t>(std::clamp(i % 8 < 4 ? a[lane] : b[lane], -32768, 32767));
  }
  return packed;
}
Words8 emulated_pternlog_d_256(Words8 a, Words8 b, Words8 c, int table) {
  return by_truth_table(a, b, c, table);
}
Words16 emulated_pternlog_d_512(Words16 a, Words16 b, Words16 c, int table) {
  return by_truth_table(a, b, c, table);
}
Floats16 emulated_max_ps_512(Floats16 a, Floats16 b) { return a > b ? a : b; }
Floats16 emulated_min_ps_512(Floats16 a, Floats16 b) { return a < b ? a : b; }
Doubles8 emulated_max_pd_512(Doubles8 a, Doubles8 b) { return a > b ? a : b; }
Doubles8 emulated_min_pd_512(Doubles8 a, Doubles8 b) { return a < b ? a : b; }
Ints16 emulated_cvttps2dq_512(Floats16 a) { return __builtin_convertvector(a, Ints16); }
Ints8 emulated_cvttpd2dq_512(Doubles8 a) { return __builtin_convertvector(a, Ints8); }
Floats8 emulated_cvtpd2ps_512(Doubles8 a) { return __builtin_convertvector(a, Floats8); }
}
