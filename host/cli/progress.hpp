#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <string>

namespace linpoint::cli {

/// While it lives, SIGINT and SIGTERM ask the run to stop, so that it can tidy up. Another signal
/// a second or more later ends the process. Long runs get a bar if standard error is a terminal.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// For RunOptions::progress.
  bool operator()(std::uint64_t done, std::uint64_t total);
  /// Prints a line on standard error, for CheckpointOptions::notify.
  void note(const std::string& message);
  /// Wipes the bar off the terminal.
  void clear();

 private:
  using Clock = std::chrono::steady_clock;

  bool terminal_;
  bool shown_ = false;
  std::uint64_t done_ = 0;
  Clock::time_point pass_start_ = Clock::now();
  Clock::time_point next_drawing_;
};

}  // namespace linpoint::cli
