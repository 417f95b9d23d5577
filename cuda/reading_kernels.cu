// The kernels that run before and after the sampling of many mocks, so that neither the samples of
// a pilot run nor a tally has to go back to the host.

#include "launch.hpp"

namespace linpoint::cuda {

using namespace detail;

template <class T>
__global__ void __launch_bounds__(kBlockThreads) place_axes(const Placing placing) {
  __shared__ PilotPositions positions;
  const Job job = placing.jobs[blockIdx.x];
  const auto* components =
      static_cast<const Component<T>*>(placing.components) + job.first_component;
  const T* records = static_cast<const T*>(placing.records) + blockIdx.x * placing.samples;
#pragma unroll 1
  for (unsigned i = threadIdx.x; i < placing.samples; i += blockDim.x) {
    const PilotScale scale =
        placing
            .scales[job.first_component + pick_component(job.mixture, components, i / kGroupSize)];
    positions.dips[i] = scale.position(records[kDipField * placing.record_count + i]);
    positions.peaks[i] = scale.position(records[kPeakField * placing.record_count + i]);
  }
  __syncthreads();
  if (threadIdx.x < kQuantities) {
    placing.placed[blockIdx.x].mixture.axes[threadIdx.x] =
        positions.axis(static_cast<int>(threadIdx.x), placing.samples);
  }
}

__global__ void __launch_bounds__(kBlockThreads) read_tallies(const Reader reader) {
  const unsigned histogram = blockIdx.x * blockDim.x + threadIdx.x;
  const unsigned job = histogram / kQuantities;
  const unsigned quantity = histogram % kQuantities;
  if (job >= reader.job_count) return;
  read_histogram(reader.tallies[job].counts + quantity * kSlots,
                 reader.jobs[job].mixture.axes[quantity], reader.samples,
                 reader.readings[job].histograms[quantity]);
}

const void* placing_kernel(bool in_double) {
  return in_double ? reinterpret_cast<const void*>(&place_axes<double>)
                   : reinterpret_cast<const void*>(&place_axes<float>);
}

const void* reading_kernel() { return reinterpret_cast<const void*>(&read_tallies); }

}  // namespace linpoint::cuda
