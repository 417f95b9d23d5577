#include "backends/cpu/kernel.hpp"
#include "linpoint/detail/scalar.hpp"

namespace linpoint {
namespace {

template <class T, int Degree = detail::kLowestDegree>
void run_each_sample(const Task& task, Tally& tally, Records* records) {
  const Plan& plan = *task.plan;
  if constexpr (Degree < detail::kHighestDegree) {
    if (plan.degree != Degree) return run_each_sample<T, Degree + 1>(task, tally, records);
  }
  const std::size_t stride = records != nullptr ? records->count : 0;
  for (std::uint64_t i = 0; i < task.count; ++i) {
    const std::uint64_t index = task.first + i;
    double* record = records != nullptr ? &records->at(0, index - records->first) : nullptr;
    const auto counted = detail::scalar::run_sample<T, Degree>(
        plan.mixture, plan.components<T>()[plan.component_of(index)], index, record, stride);
    for (int q = 0; q < detail::kQuantities; ++q) ++tally.counts[q][counted.slots[q]];
    detail::Sums sums{};
    sums.add(counted.dip, counted.peak);
    tally.add(sums);
  }
}

void run_scalar(const Task& task, Tally& tally, Records* records) {
  if (task.plan->precision == Precision::single) {
    run_each_sample<float>(task, tally, records);
  } else {
    run_each_sample<double>(task, tally, records);
  }
}

}  // namespace

Kernel scalar_kernel() { return {"scalar", run_scalar}; }

}  // namespace linpoint
