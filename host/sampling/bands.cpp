#include "sampling/bands.hpp"

#include <array>

#include "support/algebra.hpp"

namespace linpoint {
namespace {

/// The coefficients of each component's samples, a row a sample.
std::vector<Matrix> draw_coefficients(const Task& task, Backend& backend) {
  const Plan& plan = *task.plan;
  std::vector<std::size_t> rows(plan.posteriors.size());
  for (std::uint64_t i = 0; i < task.count; ++i) ++rows[plan.component_of(task.first + i)];
  std::vector<Matrix> coefficients;
  coefficients.reserve(rows.size());
  for (std::size_t c = 0; c < rows.size(); ++c) {
    coefficients.emplace_back(rows[c], plan.posteriors[c].size());
  }
  backend.record(task, [&](const Records& records) {
    for (std::size_t i = 0; i < records.count; ++i) {
      const std::uint32_t c = plan.component_of(records.first + i);
      records.coefficients(i, coefficients[c].row(--rows[c]));
    }
  });
  return coefficients;
}

Band band_of(std::span<const CurveGroup> groups, std::size_t samples, Backend& backend) {
  Band band;
  const std::array levels{std::pair{0.025, &band.lo95}, std::pair{0.16, &band.lo68},
                          std::pair{0.5, &band.median}, std::pair{0.84, &band.hi68},
                          std::pair{0.975, &band.hi95}};
  std::array<std::size_t, levels.size()> ranks{};
  for (std::size_t k = 0; k < ranks.size(); ++k) {
    ranks[k] = static_cast<std::size_t>(levels[k].first * static_cast<double>(samples));
  }
  const Matrix statistics = algebra::transposed(backend.order_statistics(groups, ranks));
  for (std::size_t k = 0; k < ranks.size(); ++k) {
    levels[k].second->assign(statistics.row(k).begin(), statistics.row(k).end());
  }

  // Curves are linear in the coefficients, so their mean is the curve of the mean.
  band.mean.resize(statistics.columns());
  for (const CurveGroup& group : groups) {
    const Matrix shares(1, group.coefficients.rows(), 1 / static_cast<double>(samples));
    const std::vector<double> part =
        algebra::product(group.templates, algebra::product(shares, group.coefficients).values());
    for (std::size_t p = 0; p < part.size(); ++p) band.mean[p] += part[p];
  }
  return band;
}

}  // namespace

std::vector<Band> sample_bands(const Task& task, std::span<const TemplatesOf> curves,
                               Backend& backend) {
  std::vector<Matrix> coefficients = draw_coefficients(task, backend);
  std::vector<CurveGroup> groups;
  std::vector<std::size_t> origins;
  for (std::size_t c = 0; c < coefficients.size(); ++c) {
    if (coefficients[c].empty()) continue;
    groups.push_back({{}, std::move(coefficients[c])});
    origins.push_back(task.plan->origins[c]);
  }
  std::vector<Band> bands;
  for (const TemplatesOf& templates_of : curves) {
    for (std::size_t g = 0; g < groups.size(); ++g) groups[g].templates = templates_of(origins[g]);
    bands.push_back(band_of(groups, task.count, backend));
  }
  return bands;
}

}  // namespace linpoint
