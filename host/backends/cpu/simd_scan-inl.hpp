// scan_signs() on vectors. Included once for each instruction set, inside its namespace.

/// One number for each sample of a batch. The gap keeps rows from sharing sets of the cache.
template <class T>
using Row = T[kBatchSize + 16];

/// The slopes of L::kSize samples, whose terms stay in their rows.
template <class L>
struct StoredSlope {
  const Row<typename L::Scalar>* rows;
  std::size_t first;
  int terms;

  LINPOINT_INLINE int degree() const { return terms; }
  LINPOINT_INLINE typename L::Real operator[](int k) const { return L::load(rows[k] + first); }
};

/// Takes one vector of samples through several nodes at a time, so that each term is loaded once
/// for them all. The signs at x and −x are narrowed into one vector, which halves the work on them.
template <class T>
class GridScan {
 public:
  explicit GridScan(bool joined) : rounds_(joined ? kRounds / kJoinedCells : kRounds) {
    LINPOINT_TABLE HalfGrid<T> kGrid;
    const int step = joined ? kJoinedCells : 1;
    for (int n = 0; n < kCells / 2 / step; ++n) {
      Round& round = table_[n / kNodes];
      round.x.v[n % kNodes] = hn::Set(typename One::RealTag(), kGrid.x[n * step]);
      round.square.v[n % kNodes] = hn::Set(typename One::RealTag(), kGrid.square[n * step]);
      // The nodes that are passed over take the sign of the next one out.
      const int run = (1 << step) - 1;
      const int place = n * step % 16;
      round.bits[n % kNodes] = hn::ReorderDemote2To(
          ShortTag(), hn::Set(IntTag(), static_cast<std::int16_t>(run << place)),
          hn::Set(IntTag(), static_cast<std::int16_t>(run << (16 - step - place))));
    }
  }

  /// Fills two rows with the Signs. The loop is bound by its multiply-adds, so it can count the
  /// waiting slots of `counter`, unless that is null, for little.
  template <int Degree>
  HWY_NOINLINE void scan(const Row<T>* terms, std::size_t size, Row<std::uint32_t>* signs,
                         Counter* counter) const {
    const int rounds = rounds_;
    // Which vector a narrowing puts first in each block depends on the instruction set.
    const bool left_first = hn::GetLane(hn::ReorderDemote2To(ShortTag(), hn::Set(IntTag(), 1),
                                                             hn::Zero(IntTag()))) != 0;
    for (std::size_t i = 0; i < size; i += One::kSize) {
      const RepeatedSlope<Degree> slope{terms, i};
      // The 16 nodes next to each edge, and the 16 on each side of the centre.
      Shorts outer = hn::Zero(ShortTag());
      Shorts inner = outer;
      for (const Round* round = table_;;) {
        for (const Round* end = round + rounds / 2; round != end; ++round) {
          HWY_FENCE;  // or the compiler copies all the terms to the stack
          inner = hn::Or(inner, signs_at(slope, *round));
        }
        if (round == table_ + rounds) break;
        if (counter != nullptr) counter->count_run<One::kSize>(i);
        outer = std::exchange(inner, hn::Zero(ShortTag()));
      }
      const Shorts left = left_first ? hn::InterleaveLower(ShortTag(), outer, inner)
                                     : hn::InterleaveUpper(ShortTag(), outer, inner);
      const Shorts right = left_first ? hn::InterleaveUpper(ShortTag(), inner, outer)
                                      : hn::InterleaveLower(ShortTag(), inner, outer);
      const typename One::WordTag words;
      hn::Store(hn::BitCast(words, left), words, signs[0] + i);
      hn::Store(hn::BitCast(words, right), words, signs[1] + i);
    }
  }

 private:
  static constexpr int kNodes = 4;
  static constexpr int kRounds = kCells / 2 / kNodes;
  using One = VectorLanes<T, 0>;
  using Nodes = VectorLanes<T, 0, 1, 2, 3>;
  using IntTag = typename One::IntTag;
  using ShortTag = hn::Repartition<std::int16_t, IntTag>;
  using Shorts = hn::Vec<ShortTag>;

  struct Round {
    Round() = default;  // an implicit one would not be built for the instruction set

    typename Nodes::Real x;
    typename Nodes::Real square;
    Shorts bits[kNodes];  ///< that each node's two signs set, in their halves of a Word
  };

  template <int Degree>
  struct RepeatedSlope {
    const Row<T>* rows;
    std::size_t first;

    LINPOINT_INLINE static constexpr int degree() { return Degree; }
    LINPOINT_INLINE typename Nodes::Real operator[](int k) const {
      const auto term = One::load(rows[k] + first).v[0];
      return {term, term, term, term};
    }
  };

  template <int Degree>
  LINPOINT_INLINE static Shorts signs_at(const RepeatedSlope<Degree>& slope, const Round& round) {
    typename Nodes::Real even, odd;
    even_and_odd<Nodes>(slope, round.square, even, odd);
    const auto left = Nodes::sign_word(Nodes::fnma(odd, round.x, even));
    const auto right = Nodes::sign_word(Nodes::fma(odd, round.x, even));
    Shorts bits = hn::Zero(ShortTag());
    LINPOINT_UNROLL
    for (int n = 0; n < kNodes; ++n) {
      // Narrowing saturates, and so keeps the signs.
      const Shorts both = hn::ReorderDemote2To(ShortTag(), hn::BitCast(IntTag(), left.v[n]),
                                               hn::BitCast(IntTag(), right.v[n]));
      bits = hn::Or(bits, hn::And(hn::ShiftRight<15>(both), round.bits[n]));
    }
    return bits;
  }

  Round table_[kRounds];
  int rounds_;
};
