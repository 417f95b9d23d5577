// The cells of the window in which a polynomial has its extrema. See sample-inl.hpp for how this
// file is included.

/// dξ_L/dx, up to a positive factor, for a ξ_L of the given degree. The functions of a slope take
/// any type with these two methods, so a vectorised kernel can leave the terms in memory.
template <class L, int Degree>
struct Slope {
  typename L::Real c[Degree];

  LINPOINT_INLINE static constexpr int degree() { return Degree; }
  LINPOINT_INLINE typename L::Real operator[](int k) const { return c[k]; }
};

/// A slope near one x.
template <class L>
struct Parabola {
  typename L::Real value;
  typename L::Real first;        ///< derivative
  typename L::Real half_second;  ///< derivative
};

/// Horner's rule. The derivatives that a caller ignores cost nothing.
template <class L, class Terms>
LINPOINT_INLINE Parabola<L> expand(const Terms& slope, typename L::Real x) {
  using Real = typename L::Real;
  const int degree = slope.degree();
  Real half_second = slope[degree - 1];
  Real value = L::fma(half_second, x, slope[degree - 2]);
  Real first = L::fma(half_second, x, value);
  value = L::fma(value, x, slope[degree - 3]);
  LINPOINT_UNROLL_ON_DEVICE
  for (int k = degree - 4; k >= 0; --k) {
    half_second = L::fma(half_second, x, first);
    first = L::fma(first, x, value);
    value = L::fma(value, x, slope[k]);
  }
  return {value, first, half_second};
}

/// The slope is even + x × odd, where both are polynomials in x².
template <class L, class Terms>
LINPOINT_INLINE void even_and_odd(const Terms& slope, typename L::Real square,
                                  typename L::Real& even, typename L::Real& odd) {
  const int degree = slope.degree();
  int k = degree / 2 * 2 - 2;
  even = slope[k];
  odd = slope[k + 1];
  if (degree % 2 != 0) even = L::fma(slope[k + 2], square, even);
  LINPOINT_UNROLL
  for (k -= 2; k >= 0; k -= 2) {
    even = L::fma(even, square, slope[k]);
    odd = L::fma(odd, square, slope[k + 1]);
  }
}

/// What integration multiplies the term x^k by.
template <class T>
struct Reciprocals {
  T of_next[kHighestDegree] = {};

  LINPOINT_INLINE constexpr Reciprocals() {
    for (int k = 0; k < kHighestDegree; ++k) of_next[k] = 1 / static_cast<T>(k + 1);
  }
};

/// A minimum of ξ_L and a maximum: their places, or their heights.
template <class L>
struct Pair {
  typename L::Real dip;
  typename L::Real peak;
};

/// The integral of the slope from 0, ξ_L(x) − ξ_L(0), at both places.
template <class L, class Terms>
LINPOINT_INLINE Pair<L> heights(const Terms& slope, const Pair<L>& x) {
  using Real = typename L::Real;
  LINPOINT_TABLE Reciprocals<typename L::Scalar> kReciprocals;
  const int last = slope.degree() - 1;
  Real dip = slope[last] * Real(kReciprocals.of_next[last]);
  Real peak = dip;
  LINPOINT_UNROLL_ON_DEVICE
  for (int k = last - 1; k >= 0; --k) {
    const Real term = slope[k] * Real(kReciprocals.of_next[k]);
    dip = L::fma(dip, x.dip, term);
    peak = L::fma(peak, x.peak, term);
  }
  return {dip * x.dip, peak * x.peak};
}

/// The slope's sign bits at the grid's nodes 0…64, from left to right, lowest bit first.
template <class L>
struct Signs {
  typename L::Word left;   ///< nodes 0…31; node 32 is x = 0, where the slope is c[0]
  typename L::Word right;  ///< nodes 33…64
};

/// The positive nodes from the outside in, and their squares. All are exact.
template <class T>
struct HalfGrid {
  T x[kCells / 2] = {};
  T square[kCells / 2] = {};

  LINPOINT_INLINE constexpr HalfGrid() {
    for (int i = 0; i < kCells / 2; ++i) {
      x[i] = 1 - static_cast<T>(2 * i) / kCells;
      square[i] = x[i] * x[i];
    }
  }
};

/// Evaluates every Step-th node. The even and odd parts of the slope serve both x and −x, which
/// halves the work.
template <int Step, class L, int Degree>
LINPOINT_INLINE Signs<L> scan_nodes(const Slope<L, Degree>& slope) {
  using Real = typename L::Real;
  using Word = typename L::Word;
  LINPOINT_TABLE HalfGrid<typename L::Scalar> kGrid;
  Word left(0);
  Word right(0);
  LINPOINT_UNROLL_ON_DEVICE
  for (int i = 0; i < kCells / 2; i += Step) {
    const Real x(kGrid.x[i]);
    Real even, odd;
    even_and_odd<L>(slope, Real(kGrid.square[i]), even, odd);
    left = (left >> Step) | (L::sign_word(L::fnma(odd, x, even)) & Word(0x80000000));
    right = (right << Step) | (L::sign_word(L::fma(odd, x, even)) >> 31);
  }
  if constexpr (Step == 1) return {left, right};
  // The nodes between take the sign of the next one out.
  return {(left << 1) - (left >> (Step - 1)), (right << Step) - right};
}

template <class L, int Degree>
LINPOINT_INLINE Signs<L> scan_signs(const Slope<L, Degree>& slope, bool joined) {
  if (joined) return scan_nodes<kJoinedCells>(slope);
  return scan_nodes<1>(slope);
}

/// A set of cells, one bit each.
template <class L>
struct Cells {
  using T = typename L::Scalar;
  using Real = typename L::Real;
  using Word = typename L::Word;

  Word left;
  Word right;

  /// Not 0 where the set has a cell.
  LINPOINT_INLINE Word any() const { return left | right; }

  /// Removes the first cell in the lanes where `wanted` is all ones.
  LINPOINT_INLINE void drop_first(Word wanted = Word(~0U)) {
    right = right & (right + (wanted & L::is_zero(left)));
    left = left & (left + wanted);
  }

  /// The middle of the first cell, or of the joined one around it; far below −1 if there is none.
  LINPOINT_INLINE Real first_middle(bool joined) const {
    const Word on_right = L::is_zero(left);
    const Word bits = left | (right & on_right);
    // The exponent of a power of two, as a float, is its place plus 127. It stays where it is.
    constexpr std::uint32_t kUnit = 1 << 23;
    const std::uint32_t step = joined ? kJoinedCells : 1;
    const Word place =
        (L::float_bits(bits & (Word(0) - bits)) + Word(kUnit)) & Word((256 - step) * kUnit);
    return L::fma(L::to_real(place + (on_right & Word(32 * kUnit))), Real(T{2} / kCells / kUnit),
                  Real((static_cast<T>(step) - 2 * 128) / kCells - 1));
  }
};

/// The cells that hold minima and maxima. The nth minimum precedes the nth maximum: a maximum
/// before the first minimum is left out.
template <class L>
struct Extrema {
  using Word = typename L::Word;

  Cells<L> minima;
  Cells<L> maxima;

  LINPOINT_INLINE Extrema(const Signs<L>& signs, typename L::Real slope_at_zero) {
    const Word centre = L::sign_word(slope_at_zero);
    const Word left_ends = (signs.left >> 1) | (centre & Word(0x80000000));
    const Word right_starts = (signs.right << 1) | (centre >> 31);
    minima = {signs.left & ~left_ends, right_starts & ~signs.right};
    maxima = {~signs.left & left_ends, ~right_starts & signs.right};
    maxima.drop_first(L::is_zero(signs.left & Word(1)));
  }

  /// Not 0 where there is a pair.
  LINPOINT_INLINE Word any() const { return maxima.any(); }

  /// The middles of the first pair's cells.
  LINPOINT_INLINE Pair<L> first_middles(bool joined) const {
    return {minima.first_middle(joined), maxima.first_middle(joined)};
  }

  LINPOINT_INLINE void drop_first() {
    minima.drop_first();
    maxima.drop_first();
  }
};
