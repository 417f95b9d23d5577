// draw_bits() on vectors. Included once for each instruction set, inside its namespace.

/// Vector units multiply only the even words of a vector to 64 bits, so the even and the odd
/// samples each get a vector whose odd words are scrap.
class VectorPhilox {
 public:
  explicit VectorPhilox(Stream stream) : id_(stream.id) {
    for (int round = 0; round < kPhiloxRounds; round += 2) {
      const auto both = [&](std::uint32_t now, std::uint32_t next) {
        return hn::OddEven(hn::Set(Tag(), now), hn::Set(Tag(), next));
      };
      keys_[round] = both(high_key(stream.seed, round), high_key(stream.seed, round + 1));
      keys_[round + 1] = both(low_key(stream.seed, round), low_key(stream.seed, round + 1));
    }
  }

  /// The words of one block for `size` samples from `first`, which share their high word. The
  /// rounds are taken in three short loops, since the turns of a long one would not overlap.
  void draw(std::uint64_t first, std::size_t size, std::uint32_t block) {
    pass<0, 4>(first, size, block);
    pass<4, 7>(first, size, block);
    pass<7, kPhiloxRounds>(first, size, block);
  }

  const std::uint32_t* words(int number) const { return words_[number]; }

 private:
  using Tag = hn::ScalableTag<std::uint32_t>;
  using Vector = hn::Vec<Tag>;
  static constexpr std::size_t kTurn = hn::MaxLanes(Tag());

  template <int Begin, int End>
  HWY_NOINLINE void pass(std::uint64_t first, std::size_t size, std::uint32_t block) {
    const Vector high = hn::Set(Tag(), static_cast<std::uint32_t>(first >> 32));
    const Vector id = hn::Set(Tag(), id_);
    Vector keys[kPhiloxRounds];
    LINPOINT_UNROLL
    for (int k = 0; k < kPhiloxRounds; ++k) keys[k] = keys_[k];
    Vector index = hn::Iota(Tag(), static_cast<std::uint32_t>(first));
    for (std::size_t i = 0; i < size; i += kTurn) {
      Vector even[4] = {index, high, id, hn::Set(Tag(), block)};
      Vector odd[4] = {hn::DupOdd(index), high, id, even[3]};
      index = hn::Add(index, hn::Set(Tag(), kTurn));
      Vector* saved = saved_ + i / kTurn * 8;
      LINPOINT_UNROLL
      for (int w = 0; w < (Begin == 0 ? 0 : 4); ++w) {
        even[w] = saved[w];
        odd[w] = saved[4 + w];
      }
      LINPOINT_UNROLL
      for (int round = Begin; round < End; ++round) {
        advance(even, keys, round);
        advance(odd, keys, round);
      }
      LINPOINT_UNROLL
      for (int w = 0; w < 4; ++w) {
        if constexpr (End == kPhiloxRounds) {
          hn::Store(hn::OddEven(hn::DupEven(odd[w]), even[w]), Tag(), words_[w] + i);
        } else {
          saved[w] = even[w];
          saved[4 + w] = odd[w];
        }
      }
    }
  }

  /// A product's high word meets this round's key, and its low word the next round's. So every
  /// other round applies both at once.
  LINPOINT_INLINE static void advance(Vector (&words)[4], const Vector* keys, int round) {
    Vector product0 = hn::BitCast(Tag(), hn::MulEven(words[0], hn::Set(Tag(), kPhiloxFactor0)));
    Vector product2 = hn::BitCast(Tag(), hn::MulEven(words[2], hn::Set(Tag(), kPhiloxFactor2)));
    if (round % 2 == 0) {
      product0 = hn::Xor(product0, keys[round]);
      product2 = hn::Xor(product2, keys[round + 1]);
    }
    words[0] = hn::Xor(hn::DupOdd(product2), words[1]);
    words[1] = product2;
    words[2] = hn::Xor(hn::DupOdd(product0), words[3]);
    words[3] = product0;
  }

  Vector keys_[kPhiloxRounds];
  Vector saved_[kBatchSize / kTurn * 8];  // the state between passes
  HWY_ALIGN std::uint32_t words_[4][kBatchSize];
  std::uint32_t id_;
};
