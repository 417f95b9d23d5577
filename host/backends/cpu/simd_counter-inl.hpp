// Adds batches of samples to a tally. Included once for each instruction set, inside its namespace.

constexpr std::size_t kBatchSize = 256;

/// A Counted for each sample of a batch.
struct CountedBatch {
  HWY_ALIGN std::uint32_t dips[kBatchSize];
  HWY_ALIGN std::uint32_t peaks[kBatchSize];
  HWY_ALIGN std::uint32_t slots[kQuantities][kBatchSize];

  /// Adds the samples from `begin` to before `end`, and overwrites the positions of the others.
  HWY_NOINLINE void add_to(Tally& tally, std::size_t begin, std::size_t end) {
    constexpr std::size_t kRun = 8;
    std::size_t i = begin;
    for (; i + kRun <= end; i += kRun) count<kRun>(tally, i);
    for (; i < end; ++i) count<1>(tally, i);
    for (std::uint32_t* positions : {dips, peaks}) {
      std::fill(positions, positions + begin, 0);
      std::fill(positions + end, positions + kBatchSize, 0);
    }
    tally.add(sums());
  }

 private:
  using WordTag = hn::ScalableTag<std::uint32_t>;
  using LongTag = hn::ScalableTag<std::uint64_t>;

  /// Reading a run of slots before counting any is twice as fast where loads wait for stores.
  template <std::size_t Run>
  LINPOINT_INLINE void count(Tally& tally, std::size_t first) const {
    LINPOINT_UNROLL
    for (int q = 0; q < kQuantities; ++q) {
      std::uint32_t run[Run];
      LINPOINT_UNROLL
      for (std::size_t i = 0; i < Run; ++i) run[i] = slots[q][first + i];
      HWY_FENCE;
      LINPOINT_UNROLL
      for (const std::uint32_t slot : run) ++tally.counts[q][slot];
    }
  }

  LINPOINT_INLINE static hn::Vec<LongTag> squares(hn::Vec<WordTag> w) {
    return hn::Add(hn::MulEven(w, w), hn::MulEven(hn::DupOdd(w), hn::DupOdd(w)));
  }

  /// Sums::add, a vector at a time.
  LINPOINT_INLINE Sums sums() const {
    static_assert(kBatchSize <= std::size_t{1} << (32 - kPositionBits), "plain sums fit a word");
    const WordTag words;
    const LongTag longs;
    auto of_dip = hn::Zero(words), of_peak = of_dip;
    auto dip_squares = hn::Zero(longs), peak_squares = dip_squares, sum_squares = dip_squares;
    for (std::size_t i = 0; i < kBatchSize; i += hn::Lanes(words)) {
      const auto dip = hn::Load(words, dips + i);
      const auto peak = hn::Load(words, peaks + i);
      of_dip = hn::Add(of_dip, dip);
      of_peak = hn::Add(of_peak, peak);
      dip_squares = hn::Add(dip_squares, squares(dip));
      peak_squares = hn::Add(peak_squares, squares(peak));
      sum_squares = hn::Add(sum_squares, squares(hn::Add(dip, peak)));
    }
    return {{hn::GetLane(hn::SumOfLanes(words, of_dip)),
             hn::GetLane(hn::SumOfLanes(words, of_peak)),
             hn::GetLane(hn::SumOfLanes(longs, dip_squares)),
             hn::GetLane(hn::SumOfLanes(longs, peak_squares)),
             hn::GetLane(hn::SumOfLanes(longs, sum_squares))}};
  }
};
