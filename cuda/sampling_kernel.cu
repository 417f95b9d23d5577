// The fused kernel: each thread draws samples, finds their features and counts them.

#include "launch.hpp"
#include "linpoint/detail/scalar.hpp"

namespace linpoint::cuda {

using namespace detail;

constexpr unsigned kWarp = 32;
constexpr unsigned kCounters = kQuantities * kSlots;
static_assert(kGroupSize == kWarp, "a warp reads one component");

__device__ __forceinline__ void add_over_warp(unsigned long long value, unsigned long long* total) {
#pragma unroll
  for (unsigned distance = kWarp / 2; distance > 0; distance /= 2) {
    value += __shfl_down_sync(~0U, value, distance);
  }
  if (threadIdx.x % kWarp == 0) atomicAdd(total, value);
}

/// The blocks that must fit a multiprocessor, or 0 to let the assembler choose. In double precision
/// that of CUDA 12 would spill a register to fit one more.
template <class T, int Degree>
constexpr int kLeastBlocks = sizeof(T) == 8 && Degree <= 10 ? 2 : 0;

template <class T, int Degree>
__global__ void __launch_bounds__(kBlockThreads, kLeastBlocks<T, Degree>)
    sample(const Launch launch) {
  __shared__ unsigned counts[kCounters];
#pragma unroll 1
  for (unsigned i = threadIdx.x; i < kCounters; i += blockDim.x) counts[i] = 0;
  __syncthreads();

  const Slice slice = launch.slices[blockIdx.x];
  // Double precision has no registers to spare for a copy of the job.
  const std::conditional_t<sizeof(T) == 4, Job, const Job&> job = launch.jobs[slice.job];
  const auto* components =
      static_cast<const Component<T>*>(launch.components) + job.first_component;

  // Threads start from a whole group, so that each warp has one component.
  const auto lead = static_cast<unsigned>(slice.first % kGroupSize);
  const std::uint64_t high = slice.first >> 32 << 32;
  const unsigned low = static_cast<unsigned>(slice.first) - lead;
  Sums sums{};
#pragma unroll 1
  for (unsigned i = threadIdx.x; i < lead + slice.count; i += blockDim.x) {
    if (i < lead) continue;
    const std::uint64_t index = high | (low + i);
    T* record = static_cast<T*>(launch.records);
    if (record != nullptr) record += index - launch.first_record + slice.job * slice.count;
    const auto counted = scalar::run_sample<T, Degree>(
        job.mixture, components[pick_component(job.mixture, components, index / kGroupSize)], index,
        record, launch.record_count);
#pragma unroll
    for (int q = 0; q < kQuantities; ++q) atomicAdd(&counts[q * kSlots + counted.slots[q]], 1U);
    sums.add(counted.dip, counted.peak);
  }
  __syncthreads();

  JobTally& tally = launch.tallies[slice.job];
#pragma unroll 1
  for (unsigned i = threadIdx.x; i < kCounters; i += blockDim.x) {
    if (counts[i] != 0) atomicAdd(&tally.counts[i], static_cast<unsigned long long>(counts[i]));
  }
#pragma unroll
  for (int t = 0; t < Sums::kTerms; ++t) {
    add_over_warp(sums.terms[t] & 0xFFFFFFFF, &tally.sums[t][0]);
    add_over_warp(sums.terms[t] >> 32, &tally.sums[t][1]);
  }
}

template <class T, int Degree = kLowestDegree>
const void* kernel_of_degree(int degree) {
  if constexpr (Degree < kHighestDegree) {
    if (degree != Degree) return kernel_of_degree<T, Degree + 1>(degree);
  }
  return reinterpret_cast<const void*>(&sample<T, Degree>);
}

const void* sampling_kernel(bool in_double, int degree) {
  return in_double ? kernel_of_degree<double>(degree) : kernel_of_degree<float>(degree);
}

}  // namespace linpoint::cuda
