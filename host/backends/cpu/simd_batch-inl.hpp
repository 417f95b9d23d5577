// The steps of scalar::run_sample on vectors. Included once for each instruction set, inside its
// namespace.

/// High degrees share their code, which halves the time to compile. The leading zeros change no
/// bit.
constexpr int padded(int degree) { return degree <= 8 ? degree : degree <= 10 ? 10 : 16; }

/// A few groups of samples, taken through one short loop for each step. That keeps each loop's
/// constants in registers, and its chain of dependences short enough for turns to overlap.
template <class T>
class Batch {
 public:
  explicit Batch(const Plan& plan) : plan_(plan), joined_(plan.mixture.joined != 0) {
    for (int j = plan.degree; j < padded(plan.degree); ++j) std::fill_n(z_[j], kBatchSize, T{0});
  }

  /// `first` and `size` are whole groups.
  void start(std::uint64_t first, std::size_t size) {
    first_ = first;
    size_ = size;
    for (std::size_t g = 0; g < size / kGroupSize; ++g) {
      components_[g] = plan_.components<T>() +
                       pick_component(plan_.mixture, plan_.components<T>(), first / kGroupSize + g);
    }
  }

  HWY_NOINLINE void draw(int normals, Stage last) {
    for (int first = 0; first < normals; first += kNormalsPerBlock) {
      draw_block(first);
      if (last == Stage::bits) continue;
      for (int j = 0; j < kNormalsPerBlock && first + j < normals; j += 2) {
        draw_pair(j / 2, first + j);
      }
    }
    if (plan_.mixture.stratified != 0) stratify_normals();
  }

  template <int Degree = kLowestDegree>
  void find_features(Stage last) {
    if constexpr (Degree < kHighestDegree) {
      if (plan_.degree > Degree) return find_features<padded(Degree + 1)>(last);
    }
    if (last < Stage::slopes) return;
    draw_slopes<Degree>();
    if constexpr (Degree == 3) {
      if (last >= Stage::roots) solve_cubics();
    } else {
      scan<Degree>();
      if (last < Stage::roots) return;
      bracket();
      estimate<Degree>();
      if constexpr (Degree >= kCrowdedDegree) choose<Degree>();
      polish<Degree>();
    }
  }

  /// Counts the samples from `begin` to before `end`.
  HWY_NOINLINE void count(std::size_t begin, std::size_t end, Tally& tally) {
    using L = Narrow;
    const Mixture mixture = plan_.mixture;
    CountedBatch batch;
    for (std::size_t i = 0; i < size_; i += L::kSize) {
      const Feature<L> feature{L::load(rows_.dip + i), L::load(rows_.peak + i),
                               L::load(found_ + i)};
      const Counted<L> counted = count_feature(feature, component(i), mixture.axes);
      L::store(counted.dip, batch.dips + i);
      L::store(counted.peak, batch.peaks + i);
      LINPOINT_UNROLL
      for (int q = 0; q < kQuantities; ++q) L::store(counted.slots[q], batch.slots[q] + i);
    }
    batch.add_to(tally, begin, end);
  }

  void record(std::size_t begin, std::size_t end, Records& records) const {
    const std::size_t to = first_ + begin - records.first;
    for (std::size_t i = begin; i < end; ++i) {
      records.at(kDipField, to + i - begin) = found_[i] != 0 ? rows_.dip[i] : T{kNoFeature};
      records.at(kPeakField, to + i - begin) = found_[i] != 0 ? rows_.peak[i] : T{kNoFeature};
    }
    for (int j = 0; j <= plan_.degree; ++j) {
      std::copy(z_[j] + begin, z_[j] + end, &records.at(kNormalField + j, to));
    }
  }

 private:
  using Narrow = VectorLanes<T, 0>;
  using Wide = VectorLanes<T, 0, 1>;  // for the steps that are one long chain of dependences

  /// What the search knows of each sample.
  struct Rows {
    HWY_ALIGN std::uint32_t signs[2][kBatchSize];
    HWY_ALIGN T dip[kBatchSize];
    HWY_ALIGN T peak[kBatchSize];
    HWY_ALIGN T c[kHighestDegree][kBatchSize];

    template <class L, int Degree>
    LINPOINT_INLINE Slope<L, Degree> slope(std::size_t i) const {
      Slope<L, Degree> slope;
      LINPOINT_UNROLL
      for (int k = 0; k < Degree; ++k) slope.c[k] = L::load(c[k] + i);
      return slope;
    }

    template <class L>
    LINPOINT_INLINE Extrema<L> extrema(std::size_t i) const {
      return {{L::load(signs[0] + i), L::load(signs[1] + i)}, L::load(c[0] + i)};
    }
  };

  const Component<T>& component(std::size_t i) const { return *components_[i / kGroupSize]; }
  std::uint32_t index_low(std::size_t i) const { return static_cast<std::uint32_t>(first_ + i); }
  std::uint32_t index_high(std::size_t i) const {
    return static_cast<std::uint32_t>((first_ + i) >> 32);
  }

  HWY_NOINLINE void draw_block(int first) {
    using L = PhiloxLanes;
    const Stream stream = plan_.mixture.stream;
    for (std::size_t i = 0; i < size_; i += L::kSize) {
      L::Word words[4];
      draw_bits<L>(stream, L::iota(index_low(i)), index_high(i), first, words);
      LINPOINT_UNROLL
      for (int w = 0; w < 4; ++w) L::store(words[w], words_[w] + i);
    }
  }

  HWY_NOINLINE void draw_pair(int pair, int first) {
    using L = Wide;
    for (std::size_t i = 0; i < size_; i += L::kSize) {
      typename L::Real z[2];
      block_pair<L>(L::load(words_[pair] + i), L::load(words_[3] + i), pair, z);
      L::store(z[0], z_[first] + i);
      L::store(z[1], z_[first + 1] + i);
    }
  }

  HWY_NOINLINE void stratify_normals() {
    using L = Wide;
    for (std::size_t i = 0; i < size_; i += L::kSize) {
      typename L::Real pair[2];
      typename L::Real z[kHighestDegree];
      lattice_pair<L>(plan_.mixture, L::iota(index_low(i)), index_high(i), pair);
      for (int j = 0; j < plan_.degree; ++j) z[j] = L::load(z_[j] + i);
      stratify<L>(component(i), plan_.degree, pair, z);
      for (int j = 0; j < plan_.degree; ++j) L::store(z[j], z_[j] + i);
    }
  }

  template <int Degree>
  HWY_NOINLINE void draw_slopes() {
    using L = Narrow;
    for (std::size_t i = 0; i < size_; i += L::kSize) {
      typename L::Real z[Degree];
      LINPOINT_UNROLL
      for (int j = 0; j < Degree; ++j) z[j] = L::load(z_[j] + i);
      const Slope<L, Degree> slope = draw_slope<L, Degree>(component(i), z);
      LINPOINT_UNROLL
      for (int k = 0; k < Degree; ++k) L::store(slope.c[k], rows_.c[k] + i);
    }
  }

  HWY_NOINLINE void solve_cubics() {
    using L = Wide;
    for (std::size_t i = 0; i < size_; i += L::kSize) {
      const Feature<L> feature = find_feature(rows_.template slope<L, 3>(i), joined_);
      L::store(feature.dip, rows_.dip + i);
      L::store(feature.peak, rows_.peak + i);
      L::store(feature.found, found_ + i);
    }
  }

  template <int Degree>
  HWY_NOINLINE void scan() {
    using L = Narrow;
    for (std::size_t i = 0; i < size_; i += L::kSize) {
      const Signs<L> signs = scan_signs(rows_.template slope<L, Degree>(i), joined_);
      L::store(signs.left, rows_.signs[0] + i);
      L::store(signs.right, rows_.signs[1] + i);
    }
  }

  /// Puts dip and peak at the middles of the first pair's cells.
  HWY_NOINLINE void bracket() {
    using L = Narrow;
    const bool joined = joined_;
    for (std::size_t i = 0; i < size_; i += L::kSize) {
      const Extrema<L> extrema = rows_.template extrema<L>(i);
      L::store(extrema.minima.first_middle(joined), rows_.dip + i);
      L::store(extrema.maxima.first_middle(joined), rows_.peak + i);
      L::store(~L::is_zero(extrema.maxima.any()), found_ + i);
      L::store(extrema.crowded(), words_[0] + i);
    }
  }

  template <int Degree>
  HWY_NOINLINE void estimate() {
    using L = Wide;
    for (std::size_t i = 0; i < size_; i += L::kSize) {
      const auto slope = rows_.template slope<L, Degree>(i);
      const auto dip = estimate_root<true>(slope, L::load(rows_.dip + i), joined_);
      L::store(estimate_root<false>(slope, L::load(rows_.peak + i), joined_), rows_.peak + i);
      L::store(dip, rows_.dip + i);
    }
  }

  /// Lists the samples that have a second pair, and repeats the last to fill a group.
  HWY_NOINLINE std::size_t list_crowded(std::uint32_t* list) const {
    const hn::ScalableTag<std::uint32_t> tag;
    std::size_t count = 0;
    for (std::size_t first = 0; first < size_; first += kGroupSize) {
      std::uint64_t group = 0;
      for (std::size_t i = 0; i < kGroupSize; i += hn::Lanes(tag)) {
        std::uint8_t bytes[8] = {};
        hn::StoreMaskBits(tag, hn::Ne(hn::Load(tag, words_[0] + first + i), hn::Zero(tag)), bytes);
        group |= (bytes[0] | std::uint64_t{bytes[1]} << 8) << i;
      }
      for (; group != 0; group &= group - 1) list[count++] = first + std::countr_zero(group);
    }
    for (std::size_t n = count; n % kGroupSize != 0; ++n) list[n] = list[count - 1];
    return count;
  }

  /// Few samples need this, so they are gathered into vectors of their own.
  template <int Degree>
  HWY_NOINLINE void choose() {
    using L = Narrow;
    std::uint32_t list[kBatchSize];
    const std::size_t count = list_crowded(list);
    const std::size_t end = (count + L::kSize - 1) / L::kSize * L::kSize;
    Rows few;
    for (std::size_t n = 0; n < end; ++n) {
      const std::size_t i = list[n];
      few.signs[0][n] = rows_.signs[0][i];
      few.signs[1][n] = rows_.signs[1][i];
      few.dip[n] = rows_.dip[i];
      few.peak[n] = rows_.peak[i];
      LINPOINT_UNROLL
      for (int k = 0; k < Degree; ++k) few.c[k][n] = rows_.c[k][i];
    }
    for (std::size_t n = 0; n < end; n += L::kSize) {
      auto dip = L::load(few.dip + n);
      auto peak = L::load(few.peak + n);
      choose_pair(few.template slope<L, Degree>(n), few.template extrema<L>(n), joined_, dip, peak);
      L::store(dip, few.dip + n);
      L::store(peak, few.peak + n);
    }
    for (std::size_t n = 0; n < count; ++n) {
      rows_.dip[list[n]] = few.dip[n];
      rows_.peak[list[n]] = few.peak[n];
    }
  }

  template <int Degree>
  HWY_NOINLINE void polish() {
    using L = Narrow;
    for (std::size_t i = 0; i < size_; i += L::kSize) {
      const auto slope = rows_.template slope<L, Degree>(i);
      const auto dip = polish_root(slope, L::load(rows_.dip + i));
      L::store(polish_root(slope, L::load(rows_.peak + i)), rows_.peak + i);
      L::store(dip, rows_.dip + i);
    }
  }

  HWY_ALIGN std::uint32_t words_[4][kBatchSize];  // random bits; later, Extrema::crowded in row 0
  HWY_ALIGN std::uint32_t found_[kBatchSize];
  HWY_ALIGN T z_[kMostNormals][kBatchSize];
  Rows rows_;
  const Component<T>* components_[kBatchSize / kGroupSize];
  const Plan& plan_;
  std::uint64_t first_;
  std::size_t size_;
  bool joined_;
};
