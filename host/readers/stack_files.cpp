// Joins the mocks of many files.

#include <algorithm>
#include <cmath>
#include <map>

#include "readers/matching.hpp"
#include "readers/stack.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"
#include "support/sha256.hpp"

namespace linpoint::io {
namespace {

bool has_same_bins(const Stack& stack, const Stack& reference,
                   const std::vector<Interval>& extents) {
  if (stack.values.rows() != reference.values.rows() ||
      stack.axis.s.size() != reference.axis.s.size() || stack.quantity != reference.quantity) {
    return false;
  }
  for (std::size_t bin = 0; bin < stack.axis.s.size(); ++bin) {
    if (!same_bin(stack.axis.s[bin], reference.axis.s[bin], extents[bin].hi - extents[bin].lo)) {
      return false;
    }
  }
  return true;
}

std::string describe_rows(const Stack& stack) {
  return (stack.axis.s.empty() ? text("{} bins without separations", stack.values.rows())
                               : describe_bins(stack.axis.s)) +
         (stack.quantity == Quantity::s2_xi ? " of s^2 xi" : "");
}

const std::string& name_of(const Stack& stack) {
  return stack.names.size() == 1 ? stack.names[0] : stack.source.path;
}

/// A file with the commonest bins, so that a damaged first file does not condemn all the others.
const Stack& typical_stack(const std::vector<Stack>& stacks) {
  std::map<std::pair<std::size_t, double>, Indices> by_bins;
  for (std::size_t k = 0; k < stacks.size(); ++k) {
    const std::vector<double>& s = stacks[k].axis.s;
    by_bins[{stacks[k].values.rows(), s.empty() ? 0 : std::round(s.back())}].push_back(k);
  }
  const Indices* most = &by_bins.begin()->second;
  for (const auto& entry : by_bins) {
    if (entry.second.size() >= most->size()) most = &entry.second;
  }
  return stacks[most->front()];
}

bool has_values(const Matrix& values, std::size_t mock) {
  for (std::size_t bin = 0; bin < values.rows(); ++bin) {
    if (std::isfinite(values(bin, mock)) && values(bin, mock) != 0) return true;
  }
  return false;
}

class StackJoiner {
 public:
  explicit StackJoiner(const StackOptions& options) : options_(options) {}

  void read(const std::string& path, const MemoryInputs& memory, bool among_many) {
    try {
      Document document = read_document(path, memory);
      const std::string digest = document.sha256;
      for (Stack& stack : stacks_of(std::move(document), options_, among_many)) {
        stack.source = {"mocks", path, stack.source.description, digest};
        mocks_ += stack.values.columns();
        values_ += stack.values.values().size();
        stacks_.push_back(std::move(stack));
      }
      digests_ += digest + '\n';
    } catch (const InputError& error) {
      if (!among_many) throw;
      return leave_out(error.what());
    }
    if (mocks_ > kMaxMocks || values_ > kMaxValues) {
      refuse("with {} the mocks go beyond the limit of {} mocks or {} numbers; use fewer", path,
             kMaxMocks, kMaxValues);
    }
  }

  Stack join() {
    if (stacks_.empty()) refuse_all();
    const Stack& typical = typical_stack(stacks_);
    Stack joined{{}, typical.axis, {}, typical.quantity, typical.block_chosen, typical.source, {}};
    const std::vector<std::pair<const Stack*, std::size_t>> kept = usable_mocks(typical);
    if (kept.empty()) refuse_all();
    joined.values = Matrix(typical.values.rows(), kept.size());
    for (std::size_t mock = 0; mock < kept.size(); ++mock) {
      const auto [stack, column] = kept[mock];
      for (std::size_t bin = 0; bin < joined.values.rows(); ++bin) {
        joined.values(bin, mock) = stack->values(bin, column);
      }
      joined.names.push_back(stack->names[column]);
    }
    const std::size_t files =
        static_cast<std::size_t>(std::count(digests_.begin(), digests_.end(), '\n'));
    joined.source.description.insert(
        0,
        text("{} mocks{}, ", kept.size(), files > 1 ? text(" in {} files like this", files) : ""));
    if (files > 1) joined.source.sha256 = sha256(digests_);
    joined.skipped = std::move(skipped_);
    return joined;
  }

 private:
  std::vector<std::pair<const Stack*, std::size_t>> usable_mocks(const Stack& typical) {
    const std::vector<Interval> extents = typical.axis.extents();
    std::vector<std::pair<const Stack*, std::size_t>> kept;
    for (const Stack& stack : stacks_) {
      if (!has_same_bins(stack, typical, extents)) {
        leave_out(
            text("{} has {}, but {} has {}; it may be truncated, so copy it again or leave it out",
                 name_of(stack), describe_rows(stack), name_of(typical), describe_rows(typical)));
        continue;
      }
      for (std::size_t mock = 0; mock < stack.values.columns(); ++mock) {
        if (has_values(stack.values, mock)) {
          kept.emplace_back(&stack, mock);
        } else {
          leave_out(text("{} is NaN or 0 in every bin; leave that mock out", stack.names[mock]));
        }
      }
    }
    return kept;
  }

  void leave_out(const std::string& reason) {
    if (options_.bad == BadMock::refuse) throw InputError(reason);
    skipped_.push_back(reason);
  }

  [[noreturn]] void refuse_all() const {
    refuse("no mock could be read; the first fault: {}", skipped_.front());
  }

  const StackOptions& options_;
  std::vector<Stack> stacks_;
  std::vector<std::string> skipped_;
  std::string digests_;
  std::size_t mocks_ = 0;
  std::size_t values_ = 0;
};

}  // namespace

Stack read_stacks(const std::vector<std::string>& paths, const StackOptions& options,
                  const MemoryInputs& memory) {
  if (paths.empty()) refuse("no mocks were given; name a stack, or a file for each");
  if (paths.size() > kMaxMocks) {
    refuse("{} files of mocks are beyond the limit of {}; use fewer", paths.size(), kMaxMocks);
  }
  StackJoiner joiner(options);
  for (const std::string& path : paths) joiner.read(path, memory, paths.size() > 1);
  return joiner.join();
}

}  // namespace linpoint::io
