#include "model/ranking.hpp"

#include <algorithm>
#include <cmath>

#include "support/option.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

void assign_beliefs(Ranking& ranking, std::span<const double> beliefs) {
  if (beliefs.empty()) return;
  const bool by_family = beliefs.size() == ranking.families.size();
  if (!by_family && beliefs.size() != ranking.models.size()) {
    std::vector<std::string> names;
    names.reserve(ranking.families.size());
    for (const RankedFamily& family : ranking.families) names.push_back(family.name);
    io::refuse("--beliefs has {} values; give one for each of {}, or one for each of the {} models",
               beliefs.size(), fmt::join(names, ", "), ranking.models.size());
  }
  for (std::size_t i = 0; i < ranking.models.size(); ++i) {
    RankedModel& model = ranking.models[i];
    model.belief = beliefs[by_family ? model.family : i];
    require_positive("--beliefs", model.belief);
  }
}

/// The place of the least complex of `models` within 1 of their best log odds.
std::size_t least_complex(std::span<const RankedModel> models) {
  const auto odds = [](const RankedModel& model) { return model.log_odds.total; };
  const double threshold = odds(*std::ranges::max_element(models, {}, odds)) - 1;
  const auto complexity = [&](const RankedModel& model) {
    return odds(model) >= threshold ? model.posterior.complexity : INFINITY;
  };
  return std::ranges::min_element(models, {}, complexity) - models.begin();
}

void choose_models(Ranking& ranking) {
  const std::span<const RankedModel> models = ranking.models;
  ranking.selected = least_complex(models);
  for (std::size_t f = 0; f < ranking.families.size(); ++f) {
    const auto start = [&](std::size_t of) {
      return std::ranges::lower_bound(models, of, {}, &RankedModel::family);
    };
    const std::span<const RankedModel> members(start(f), start(f + 1));
    RankedFamily& family = ranking.families[f];
    family.selected = (start(f) - models.begin()) + least_complex(members);
    for (const RankedModel& model : members) family.weight += model.weight;
  }
  const auto by_aicc = std::ranges::min_element(
      models, {}, [](const RankedModel& model) { return model.posterior.aicc.value_or(INFINITY); });
  if (by_aicc->posterior.aicc) ranking.aicc_choice = by_aicc - models.begin();
}

}  // namespace

std::vector<Contender> nested_contenders(const Whitened& problem, const DiagonalPrior& prior,
                                         std::size_t fewest) {
  std::vector<Contender> contenders;
  for (Posterior& posterior : nested_posteriors(problem, prior, fewest)) {
    double term = 0;
    for (std::size_t m = 0; m < posterior.mean.size(); ++m) {
      term -= std::log(prior.width[m]) + std::pow(prior.mean[m] / prior.width[m], 2) / 2;
    }
    contenders.push_back({std::move(posterior), term});
  }
  return contenders;
}

void Contest::add(RankedFamily family, std::vector<Contender> models) {
  for (Contender& contender : models) {
    RankedModel& model = ranking_.models.emplace_back();
    model.family = ranking_.families.size();
    model.posterior = std::move(contender.posterior);
    prior_terms_.push_back(contender.prior_term);
  }
  ranking_.families.push_back(std::move(family));
}

Ranking Contest::rank(std::span<const double> beliefs) const {
  Ranking ranking = ranking_;
  assign_beliefs(ranking, beliefs);
  std::vector<RankedModel>& models = ranking.models;
  const auto score = [](const RankedModel& model) {
    return model.posterior.log_evidence + std::log(model.belief);
  };
  ranking.best = std::ranges::max_element(models, {}, score) - models.begin();
  const RankedModel& best = models[ranking.best];

  double total = 0;
  for (std::size_t i = 0; i < models.size(); ++i) {
    LogOdds& odds = models[i].log_odds;
    odds.prior = prior_terms_[i] - prior_terms_[ranking.best];
    odds.data = models[i].posterior.log_evidence - best.posterior.log_evidence - odds.prior;
    odds.belief = std::log(models[i].belief) - std::log(best.belief);
    odds.total = score(models[i]) - score(best);
    total += std::exp(odds.total);
  }
  for (RankedModel& model : models) model.weight = std::exp(model.log_odds.total) / total;
  choose_models(ranking);
  return ranking;
}

Bounds<std::size_t> sizes_within(Bounds<int> asked, std::size_t available,
                                 const std::string& family) {
  // The posteriors of nested models take memory as the cube of their number.
  constexpr std::size_t kMostSizes = 128;
  if (asked.lo < 1 || asked.hi < asked.lo || static_cast<std::size_t>(asked.lo) > available) {
    io::refuse("--sizes is {}:{}, and {} has {} templates; give LO:HI with LO from 1 to {}",
               asked.lo, asked.hi, family, available, available);
  }
  const Bounds<std::size_t> sizes{static_cast<std::size_t>(asked.lo),
                                  std::min<std::size_t>(asked.hi, available)};
  if (sizes.hi - sizes.lo >= kMostSizes) {
    io::refuse("{} would have the sizes {} to {}; choose at most {} of them with --sizes", family,
               sizes.lo, sizes.hi, kMostSizes);
  }
  return sizes;
}

}  // namespace linpoint
