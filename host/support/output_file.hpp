#pragma once

#include <span>
#include <string>
#include <string_view>

namespace linpoint {

/// A file that appears whole or not at all: it is written under a temporary name and renamed by
/// commit(). "-" is standard output. A symbolic link is followed and stays a link; a device or a
/// FIFO is written in place.
class OutputFile {
 public:
  /// Opens the temporary file at once, so that an unwritable path is found before any long work.
  /// `option` names the path in messages. Throws InputError.
  OutputFile(std::string path, std::string option);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Removes the temporary file unless it was committed.
  ~OutputFile();

  /// Both throw Error if the system refuses, as on a full disk.
  void write(std::string_view bytes);
  void commit();

 private:
  std::string path_;
  std::string option_;
  std::string target_;     ///< `path_` with its links followed
  std::string temporary_;  ///< empty when writing in place
  int descriptor_ = -1;
};

/// Throws InputError if an output is one of the inputs, or two outputs are one file.
/// Empty paths are passed over.
void check_distinct(std::span<const std::string> inputs, std::span<const std::string> outputs);

}  // namespace linpoint
