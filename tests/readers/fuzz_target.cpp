// The libFuzzer target of scripts/fuzz: any bytes give either an InputError or bins fit to use.

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "data/rows.hpp"
#include "data/selection.hpp"
#include "linpoint/error.hpp"
#include "tests/readers/request.hpp"

namespace linpoint::test {
namespace {

bool all_finite(std::span<const double> values) {
  return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
}

bool is_usable(const Measurement& data) {
  return all_finite(data.s) && all_finite(data.xi) && data.xi.size() == data.s.size() &&
         data.covariance.rows() == data.s.size() && data.edges.size() == data.s.size() &&
         std::ranges::all_of(io::index_range(data.s.size() - 1), [&data](std::size_t row) {
           return std::pair(io::ell_at(data, row), data.s[row]) <
                  std::pair(io::ell_at(data, row + 1), data.s[row + 1]);
         });
}

bool is_usable(const MockStack& stack) {
  return stack.xi.rows() == stack.names.size() && stack.xi.columns() == stack.mean.s.size();
}

template <class Read>
void require_usable_or_refused(Read read) {
  try {
    if (!is_usable(read())) std::abort();
  } catch (const InputError& error) {
    if (error.what()[0] == 0) std::abort();
  }
}

/// Mutated options may name real files, which are left alone.
Request request_in_memory(const Input& input) {
  Request request = request_of(input);
  if (!input_paths(request.read).empty()) throw InputError("names a file");
  return request;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const Input input = unpacked({reinterpret_cast<const char*>(bytes), size});
  require_usable_or_refused([&input] {
    const Request request = request_in_memory(input);
    return select_bins(read_measurement(request.read), request.data).data;
  });
  require_usable_or_refused([&input] {
    ReadOptions read = request_in_memory(input).read;
    if (read.mocks.empty()) throw InputError("names no mocks");
    return read_mocks({"cov.txt", "xi.txt"}, read, BadMock::skip);
  });
  return 0;
}

}  // namespace linpoint::test
