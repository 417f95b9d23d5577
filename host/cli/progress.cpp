#include "cli/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <ctime>

namespace linpoint::cli {
namespace {

using namespace std::chrono_literals;

/// The time of the first signal on the monotonic clock, in nanoseconds; 0 until one comes.
std::atomic<std::int64_t> first_signal_time = 0;

bool stop_requested() { return first_signal_time != 0; }

/// `timeout`, srun and mpirun may signal a process and then its group. Signals within a second of
/// the first are therefore taken for the same request.
void on_stop_signal(int number) {
  constexpr std::int64_t kSecond = 1'000'000'000;
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const std::int64_t now = time.tv_sec * kSecond + time.tv_nsec;
  std::int64_t first = 0;
  if (first_signal_time.compare_exchange_strong(first, now) || now - first < kSecond) return;
  std::signal(number, SIG_DFL);
  std::raise(number);
}

/// Leaves alone a signal that is ignored, as SIGINT is in a shell's background job.
void handle_stop_signals(void (*handler)(int)) {
  for (const int number : {SIGINT, SIGTERM}) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    if (action.sa_handler == SIG_IGN) continue;
    action.sa_handler = handler;
    action.sa_flags = SA_RESTART;
    sigaction(number, &action, nullptr);
  }
}

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

Progress::Progress() : terminal_(isatty(STDERR_FILENO) != 0), next_drawing_(Clock::now() + 500ms) {
  handle_stop_signals(on_stop_signal);
}

Progress::~Progress() {
  clear();
  if (!stop_requested()) handle_stop_signals(SIG_DFL);
}

bool Progress::operator()(std::uint64_t done, std::uint64_t total) {
  if (!terminal_) return !stop_requested();
  const Clock::time_point now = Clock::now();
  if (done < done_) pass_start_ = now;
  done_ = done;
  if (now >= next_drawing_ && done > 0) {
    constexpr int kWidth = 30;
    const double share = static_cast<double>(done) / static_cast<double>(total);
    const double seconds = std::chrono::duration<double>(now - pass_start_).count();
    const std::string line = fmt::format("\r[{:<{}}] {:3.0f}%  {} left\x1b[K",
                                         std::string(static_cast<int>(share * kWidth), '#'), kWidth,
                                         100 * share, duration_text(seconds * (1 - share) / share));
    std::fputs(line.c_str(), stderr);
    shown_ = true;
    next_drawing_ = now + 100ms;
  }
  return !stop_requested();
}

void Progress::note(const std::string& message) {
  clear();
  std::fprintf(stderr, "linpoint: %s\n", message.c_str());
}

void Progress::clear() {
  if (shown_) std::fputs("\r\x1b[K", stderr);
  shown_ = false;
}

}  // namespace linpoint::cli
