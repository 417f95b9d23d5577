#pragma once

#include <deque>
#include <string>
#include <vector>

#include "output/exports.hpp"
#include "support/json.hpp"
#include "support/output_file.hpp"

namespace linpoint {

/// The files of one export, which appear together.
class ExportFiles {
 public:
  /// `json` is that of the fit in the file `name`, and must outlive this object.
  ExportFiles(const Json& json, std::string name, bool force);

  const Json& fit() const { return json_; }
  const std::string& fit_name() const { return name_; }

  /// The words by which a later export knows a file for its own. They belong in the first line.
  static std::string mark();
  /// Lines of comment, with the mark and all that the user of the numbers must know.
  std::string heading() const;

  /// Opens a file and writes its `start`. Throws InputError if that would replace the result, one
  /// of its inputs or, without `force`, a file that no export wrote.
  OutputFile& open(const std::string& option, const std::string& path, const std::string& start);
  /// Has commit() warn if a file that this export does not write is there from an earlier one.
  void note_leftover(const std::string& path);
  Exported commit();

 private:
  bool is_earlier_export(const std::string& path, const std::string& start);

  const Json& json_;
  std::string name_;
  bool force_;
  bool after_unmarked_ = false;  ///< the last file was one of release 0.1.0, which set no mark
  Exported exported_;
  std::vector<std::string> leftovers_;
  std::deque<OutputFile> files_;
};

void write_getdist(ExportFiles& files, const std::string& root, std::uint64_t samples,
                   const RunOptions& run);
void write_cobaya(ExportFiles& files, const std::string& root, const RunOptions& run);

/// D_V/r_d times r_LP, which the fiducial theory fixes, for a fit with distances.
inline double distance_times_ruler(const Json& fit) {
  const Json& theory = fit.at("theory");
  return theory.at("d_v").get<double>() * theory.at("r_lp").get<double>() /
         theory.at("r_d").get<double>();
}

/// Whether the fit has the distance `key`, such as "d_m_over_r_d".
inline bool has_distance(const Json& fit, const char* key) {
  const Json& distances = fit.at("distances");
  return distances.contains(key) && !distances.at(key).is_null();
}

}  // namespace linpoint
