#pragma once

// The choice among rival models of the same data.

#include <span>
#include <string_view>

#include "linpoint/evidence.hpp"
#include "model/posterior.hpp"

namespace linpoint {

/// Probabilities that add up to 1, from their logarithms up to a constant.
std::vector<double> normalised_weights(std::span<const double> log_weights);

/// Ranks nested models, whose degree is their size less 1.
ModelFamily family_of(std::vector<Posterior> posteriors);

/// Collects families of models of the same data, and ranks them.
class RankingBuilder {
 public:
  explicit RankingBuilder(std::size_t data_count) { ranking_.data_count = data_count; }

  /// The posteriors are by ascending size, and all come from `prior`.
  void add(RankedFamily family, std::vector<Posterior> posteriors, const Prior& prior);

  /// `beliefs` has one value a family, one a model, or none. Throws InputError.
  Ranking rank(std::span<const double> beliefs) const;

 private:
  Ranking ranking_;
  std::vector<double> prior_terms_;
};

/// The sizes of a family of `available` templates: those of `asked` that it has. `family` names it
/// in a message. Throws InputError if there are none.
Bounds<std::size_t> sizes_within(Bounds<int> asked, std::size_t available,
                                 const std::string& family);

/// Jeffreys' word for the strength of odds, either way: from "barely worth mentioning" to
/// "decisive".
std::string_view jeffreys_verdict(double log_odds);

}  // namespace linpoint
