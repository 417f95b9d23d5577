// Adds batches of samples to a tally. Included once for each instruction set, inside its namespace.

constexpr std::size_t kBatchSize = 512;

/// Holds a Counted for each sample of a batch, until it is added to the tally.
class Counter {
 public:
  explicit Counter(Tally& tally) : tally_(tally) {}

  template <class L>
  LINPOINT_INLINE void put(const Counted<L>& counted, std::size_t i) {
    L::store(counted.dip, dips_ + i);
    L::store(counted.peak, peaks_ + i);
    LINPOINT_UNROLL
    for (int q = 0; q < kQuantities; ++q) L::store(counted.slots[q], slots_[q] + i);
  }

  /// Adds the samples from `begin` to before `end`. The slots of a whole batch are left waiting, so
  /// that a later loop can count them while the vector units are busy.
  HWY_NOINLINE void add(std::size_t begin, std::size_t end) {
    waiting_ = end - begin == kBatchSize;
    if (!waiting_) {
      count(begin, end);
      for (std::uint32_t* positions : {dips_, peaks_}) {
        std::fill(positions, positions + begin, 0);
        std::fill(positions + end, positions + kBatchSize, 0);
      }
    }
    tally_.add(sums());
  }

  /// Whether slots are waiting. If so, the caller must take them all through count_run().
  bool take_waiting() { return std::exchange(waiting_, false); }

  /// Reading a run of slots before counting any is twice as fast where loads wait for stores.
  template <std::size_t Size>
  LINPOINT_INLINE void count_run(std::size_t first) {
    auto& counts = tally_.counts;
    constexpr std::size_t kRun = std::min<std::size_t>(Size, 8);
    for (std::size_t at = first; at != first + Size; at += kRun) {
      LINPOINT_UNROLL
      for (int q = 0; q < kQuantities; ++q) {
        std::uint32_t run[kRun];
        LINPOINT_UNROLL
        for (std::size_t i = 0; i < kRun; ++i) run[i] = slots_[q][at + i];
        HWY_FENCE;
        LINPOINT_UNROLL
        for (const std::uint32_t slot : run) ++counts[q][slot];
      }
    }
  }

  void count_waiting() {
    if (take_waiting()) count(0, kBatchSize);
  }

 private:
  using WordTag = hn::ScalableTag<std::uint32_t>;
  using LongTag = hn::ScalableTag<std::uint64_t>;

  HWY_NOINLINE void count(std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) count_run<1>(i);
  }

  LINPOINT_INLINE static hn::Vec<LongTag> squares(hn::Vec<WordTag> w) {
    return hn::Add(hn::MulEven(w, w), hn::MulEven(hn::DupOdd(w), hn::DupOdd(w)));
  }

  LINPOINT_INLINE static hn::Vec<LongTag> pairs(hn::Vec<WordTag> w) {
    const auto one = hn::Set(WordTag(), 1);
    return hn::Add(hn::MulEven(w, one), hn::MulEven(hn::DupOdd(w), one));
  }

  /// Sums::add, a vector at a time.
  LINPOINT_INLINE Sums sums() const {
    static_assert(kBatchSize / 4 <= 1 << (32 - kPositionBits), "a lane's plain sum fits a word");
    const WordTag words;
    const LongTag longs;
    auto of_dip = hn::Zero(words), of_peak = of_dip;
    auto dip_squares = hn::Zero(longs), peak_squares = dip_squares, sum_squares = dip_squares;
    for (std::size_t i = 0; i < kBatchSize; i += hn::Lanes(words)) {
      const auto dip = hn::Load(words, dips_ + i);
      const auto peak = hn::Load(words, peaks_ + i);
      of_dip = hn::Add(of_dip, dip);
      of_peak = hn::Add(of_peak, peak);
      dip_squares = hn::Add(dip_squares, squares(dip));
      peak_squares = hn::Add(peak_squares, squares(peak));
      sum_squares = hn::Add(sum_squares, squares(hn::Add(dip, peak)));
    }
    return {{hn::GetLane(hn::SumOfLanes(longs, pairs(of_dip))),
             hn::GetLane(hn::SumOfLanes(longs, pairs(of_peak))),
             hn::GetLane(hn::SumOfLanes(longs, dip_squares)),
             hn::GetLane(hn::SumOfLanes(longs, peak_squares)),
             hn::GetLane(hn::SumOfLanes(longs, sum_squares))}};
  }

  HWY_ALIGN std::uint32_t dips_[kBatchSize];
  HWY_ALIGN std::uint32_t peaks_[kBatchSize];
  HWY_ALIGN std::uint32_t slots_[kQuantities][kBatchSize];
  Tally& tally_;
  bool waiting_ = false;
};
