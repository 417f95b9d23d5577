#include "model/ranking.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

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

/// The place of the least complex of `models` whose log odds are within 1 of the best. Complexities
/// that differ only by rounding count as equal, and then the first is taken.
template <class Models, class LogOddsOf>
std::size_t least_complex(const Models& models, LogOddsOf odds) {
  const double threshold = odds(*std::ranges::max_element(models, {}, odds)) - 1;
  const auto complexity = [&](const auto& model) {
    return odds(model) >= threshold ? model.posterior.complexity : HUGE_VAL;
  };
  const double least = complexity(*std::ranges::min_element(models, {}, complexity));
  const auto is_least = [&](const auto& model) { return complexity(model) <= least + 1e-9; };
  return std::ranges::find_if(models, is_least) - models.begin();
}

template <class Models>
std::optional<std::size_t> aicc_choice(const Models& models) {
  const auto least = std::ranges::min_element(
      models, {}, [](const auto& model) { return model.posterior.aicc.value_or(INFINITY); });
  if (!least->posterior.aicc) return {};
  return least - models.begin();
}

void choose_models(Ranking& ranking) {
  const std::span<const RankedModel> models = ranking.models;
  const auto odds = [](const RankedModel& model) { return model.log_odds.total; };
  ranking.selected = least_complex(models, odds);
  for (std::size_t f = 0; f < ranking.families.size(); ++f) {
    const auto start = [&](std::size_t of) {
      return std::ranges::lower_bound(models, of, {}, &RankedModel::family);
    };
    const std::span<const RankedModel> members(start(f), start(f + 1));
    RankedFamily& family = ranking.families[f];
    family.selected = (start(f) - models.begin()) + least_complex(members, odds);
    for (const RankedModel& model : members) family.weight += model.weight;
  }
  ranking.aicc_choice = aicc_choice(models);
}

}  // namespace

std::vector<double> normalised_weights(std::span<const double> log_weights) {
  const double largest = std::ranges::max(log_weights);
  std::vector<double> weights;
  weights.reserve(log_weights.size());
  double total = 0;
  for (const double value : log_weights) total += weights.emplace_back(std::exp(value - largest));
  for (double& weight : weights) weight /= total;
  return weights;
}

ModelFamily family_of(std::vector<Posterior> posteriors) {
  // Unlike ℓ, the full log-evidence holds no large constant that would round its differences.
  std::vector<double> evidences(posteriors.size());
  std::ranges::transform(posteriors, evidences.begin(), &Posterior::log_evidence);
  const std::vector<double> weights = normalised_weights(evidences);
  ModelFamily family;
  std::vector<Model>& models = family.models;
  models.reserve(posteriors.size());
  for (Posterior& posterior : posteriors) {
    const int degree = static_cast<int>(posterior.mean.size()) - 1;
    models.push_back({degree, weights[models.size()], std::move(posterior)});
  }
  const auto evidence = [](const Model& model) { return model.posterior.log_evidence; };
  family.selected_degree = models[least_complex(models, evidence)].degree;
  if (const auto choice = aicc_choice(models)) family.aicc_degree = models[*choice].degree;
  return family;
}

void RankingBuilder::add(RankedFamily family, std::vector<Posterior> posteriors,
                         const Prior& prior) {
  for (Posterior& posterior : posteriors) {
    RankedModel& model = ranking_.models.emplace_back();
    model.family = ranking_.families.size();
    model.posterior = std::move(posterior);
    prior_terms_.push_back(prior_term(prior, model.size()));
  }
  ranking_.families.push_back(std::move(family));
}

Ranking RankingBuilder::rank(std::span<const double> beliefs) const {
  Ranking ranking = ranking_;
  assign_beliefs(ranking, beliefs);
  std::vector<RankedModel>& models = ranking.models;
  const auto score = [](const RankedModel& model) {
    return model.posterior.log_evidence + std::log(model.belief);
  };
  ranking.best = std::ranges::max_element(models, {}, score) - models.begin();
  const RankedModel& best = models[ranking.best];

  std::vector<double> totals;
  for (std::size_t i = 0; i < models.size(); ++i) {
    LogOdds& odds = models[i].log_odds;
    odds.prior = prior_terms_[i] - prior_terms_[ranking.best];
    odds.data = models[i].posterior.log_evidence - best.posterior.log_evidence - odds.prior;
    odds.belief = std::log(models[i].belief) - std::log(best.belief);
    odds.total = score(models[i]) - score(best);
    totals.push_back(odds.total);
  }
  const std::vector<double> weights = normalised_weights(totals);
  for (std::size_t i = 0; i < models.size(); ++i) models[i].weight = weights[i];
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

std::string_view jeffreys_verdict(double log_odds) {
  const double decades = std::abs(log_odds) / std::numbers::ln10;
  if (decades <= 0.5) return "barely worth mentioning";
  if (decades <= 1) return "substantial";
  if (decades <= 1.5) return "strong";
  return decades <= 2 ? "very strong" : "decisive";
}

}  // namespace linpoint
