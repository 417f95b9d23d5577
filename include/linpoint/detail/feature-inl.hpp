// The dip and peak of one polynomial. See sample-inl.hpp for how this file is included.

template <class L>
struct Feature {
  typename L::Real dip;  ///< in [−1, 1] once polished, but meaningless where no feature was found
  typename L::Real peak;
  typename L::Word found;  ///< all ones or 0
};

/// From the middle of a joined cell to that of the one among its cells that holds the root.
template <bool Rising, class L, class Terms>
LINPOINT_INLINE typename L::Real bisect(const Terms& slope, typename L::Real middle) {
  using T = typename L::Scalar;
  using Real = typename L::Real;
  LINPOINT_UNROLL
  for (int cells = kJoinedCells / 2; cells > 0; cells /= 2) {
    const Real step =
        L::copy_sign(Real(static_cast<T>(cells) / kCells), expand<L>(slope, middle).value);
    middle = Rising ? middle - step : middle + step;
  }
  return middle;
}

/// The root of the slope in the cell around `middle`, from the parabola that touches it there.
/// Unlike a secant, that stays accurate where two roots nearly merge.
template <bool Rising, class L>
LINPOINT_INLINE typename L::Real parabola_root(const Parabola<L>& near, typename L::Real middle) {
  using T = typename L::Scalar;
  using Real = typename L::Real;
  const Real half_first = near.first * Real(T{0.5});
  const Real discriminant = L::fnma(near.value, near.half_second, half_first * half_first);
  const Real root = L::sqrt(L::select(Real(T{0}) < discriminant, discriminant, Real(T{0})));
  const Real step = near.value / (Rising ? half_first + root : half_first - root);
  // The comparison also turns the NaN of 0/0 into a number.
  const Real most(T{1} / kCells);
  return middle - L::max(L::select(step < most, step, most), Real(T{-1} / kCells));
}

/// The first pair of extrema, before they are polished.
template <class L, int Degree>
LINPOINT_INLINE Pair<L> estimate_pair(const Slope<L, Degree>& slope, const Extrema<L>& extrema,
                                      bool joined) {
  Pair<L> x = extrema.first_middles(joined);
  if (joined) x = {bisect<true, L>(slope, x.dip), bisect<false, L>(slope, x.peak)};
  return {parabola_root<true>(expand<L>(slope, x.dip), x.dip),
          parabola_root<false>(expand<L>(slope, x.peak), x.peak)};
}

/// So many steps of Newton's method take an estimate to the limit of the precision.
template <class T>
constexpr int kNewtonSteps = sizeof(T) == 4 ? 1 : 3;

/// A step that would leave the root is not taken.
template <class L>
LINPOINT_INLINE typename L::Real newton_step(typename L::Real x, typename L::Real value,
                                             typename L::Real first) {
  using Real = typename L::Real;
  const Real step = value / first;
  return L::select(L::abs(step) < Real(typename L::Scalar{1} / kCells), x - step, x);
}

template <class L>
LINPOINT_INLINE typename L::Real within_window(typename L::Real x) {
  using T = typename L::Scalar;
  using Real = typename L::Real;
  return L::max(L::min(x, Real(T{1})), Real(T{-1}));
}

template <class L, int Degree>
LINPOINT_INLINE typename L::Real polish_root(const Slope<L, Degree>& slope, typename L::Real x) {
  LINPOINT_UNROLL
  for (int i = 0; i < kNewtonSteps<typename L::Scalar>; ++i) {
    const Parabola<L> near = expand<L>(slope, x);
    x = newton_step<L>(x, near.value, near.first);
  }
  return within_window<L>(x);
}

/// Among the pairs so far, the minimum and the later maximum with the largest rise between them.
template <class L>
struct Choice {
  using Real = typename L::Real;

  Pair<L> best;
  Real best_rise;
  Real lowest_at;
  Real lowest;

  LINPOINT_INLINE static Choice of_first(const Pair<L>& x, const Pair<L>& height) {
    return {x, height.peak - height.dip, x.dip, height.dip};
  }

  LINPOINT_INLINE void consider(const Pair<L>& x, const Pair<L>& height) {
    const auto lower = height.dip < lowest;
    lowest = L::select(lower, height.dip, lowest);
    lowest_at = L::select(lower, x.dip, lowest_at);
    const Real rise = height.peak - lowest;
    const auto better = best_rise < rise;
    best_rise = L::select(better, rise, best_rise);
    best = {L::select(better, lowest_at, best.dip), L::select(better, x.peak, best.peak)};
  }
};

/// Below this degree the slope has too few roots for a second pair.
constexpr int kCrowdedDegree = 5;

/// A cubic needs no grid: the quadratic formula, in the form that does not cancel.
template <class L>
LINPOINT_INLINE Feature<L> find_feature(const Slope<L, 3>& slope, bool /*joined*/) {
  using T = typename L::Scalar;
  using Real = typename L::Real;
  const Real zero(T{0});
  const Real one(T{1});
  const Real half = slope.c[1] * Real(T{-0.5});
  const Real discriminant = L::fnma(slope.c[0], slope.c[2], half * half);
  const auto real = zero < discriminant;
  const Real sum = half + L::copy_sign(L::sqrt(L::select(real, discriminant, one)), half);
  const Real far = sum / slope.c[2];
  const Real near = slope.c[0] / sum;
  const Real dip = L::select(zero < sum, far, near);
  const Real peak = L::select(zero < sum, near, far);
  const auto found = L::both(L::both(real, dip < peak), L::both(Real(T{-1}) < dip, peak < one));
  return {L::select(found, dip, zero), L::select(found, peak, zero),
          L::truncate(L::select(found, zero, one)) - typename L::Word(1)};
}

/// The minimum and the later maximum with the largest rise between them, for one sample. A
/// vectorised backend takes the same steps, each in a loop of its own.
template <class L, int Degree>
LINPOINT_INLINE Feature<L> find_feature(const Slope<L, Degree>& slope, bool joined) {
  Extrema<L> extrema(scan_signs(slope, joined), slope.c[0]);
  const typename L::Word found = ~L::is_zero(extrema.any());
  Pair<L> x = estimate_pair(slope, extrema, joined);
  extrema.drop_first();
  if (Degree >= kCrowdedDegree && extrema.any() != 0) {
    Choice<L> choice = Choice<L>::of_first(x, heights(slope, x));
    do {
      x = estimate_pair(slope, extrema, joined);
      choice.consider(x, heights(slope, x));
      extrema.drop_first();
    } while (extrema.any() != 0);
    x = choice.best;
  }
  return {polish_root(slope, x.dip), polish_root(slope, x.peak), found};
}
