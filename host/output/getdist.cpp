#include <algorithm>
#include <cmath>
#include <filesystem>

#include "output/export_files.hpp"
#include "output/parse.hpp"
#include "output/redraw.hpp"
#include "output/saved_mixture.hpp"

namespace linpoint {
namespace {

/// Whether GetDist takes the file `name` for a numbered chain of the run `stem`.
bool is_numbered_chain(std::string_view name, const std::string& stem) {
  if (!name.starts_with(stem + '_') || !name.ends_with(".txt")) return false;
  const std::string_view number = name.substr(stem.size() + 1, name.size() - stem.size() - 5);
  return !number.empty() && number.find_first_not_of("0123456789") == number.npos;
}

void require_lone_chain(const std::filesystem::path& root) {
  const std::filesystem::path folder = root.has_parent_path() ? root.parent_path() : ".";
  const std::string stem = root.filename();
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::string name = entry.path().filename();
    const bool joins_another = entry.path().extension() == ".paramnames" &&
                               is_numbered_chain(stem + ".txt", entry.path().stem());
    if (joins_another || is_numbered_chain(name, stem)) {
      io::refuse(
          "--getdist is {}, but GetDist would take it and {} for parts of one run; choose another "
          "name",
          root.string(), entry.path().string());
    }
  }
}

/// "a3" is labelled a_{3}, and "c_smearing_par" c_\mathrm{smearing,par}.
std::string parameter_line(const std::string& name, const std::string& unit) {
  if (name == "ruler") return "ruler\t\\lambda" + unit + '\n';
  if (name == "alpha_ap") return "alpha_ap*\t\\alpha_\\mathrm{AP}\n";
  std::string index = name.substr(name[1] == '_' ? 2 : 1);
  const bool number = index.find_first_not_of("0123456789") == std::string::npos;
  std::ranges::replace(index, '_', ',');
  return io::text("{}\t{}_{}{{{}}}\n", name, name[0], number ? "" : "\\mathrm", index);
}

/// A column that is `scale` times a power of a sample's alpha_ap, over its r_LP.
struct DistanceColumn {
  const char* name;
  const char* label;
  double scale;
  double power;
};

std::vector<DistanceColumn> distance_columns(const Json& fit) {
  if (fit.at("distances").is_null()) return {};
  const auto theory = [&](const char* key) { return fit.at("theory").at(key).get<double>(); };
  const double ruler = theory("r_lp");
  const double r_d = theory("r_d");
  std::vector<DistanceColumn> columns{
      {"d_v_over_r_d", R"(D_V/r_\mathrm{d})", distance_times_ruler(fit), 0},
      {"d_m_over_r_d", R"(D_M/r_\mathrm{d})", ruler * theory("d_m") / r_d, -1.0 / 3},
      {"d_h_over_r_d", R"(D_H/r_\mathrm{d})", ruler * theory("d_h") / r_d, 2.0 / 3},
      {"alpha", R"(\alpha)", ruler, 0},
      {"alpha_perp", R"(\alpha_\perp)", ruler, -1.0 / 3},
      {"alpha_par", R"(\alpha_\parallel)", ruler, 2.0 / 3}};
  std::erase_if(columns,
                [&](const DistanceColumn& column) { return !has_distance(fit, column.name); });
  return columns;
}

/// A star marks a derived parameter.
std::string parameter_names(const Json& fit, const SavedMixture& saved) {
  const std::string unit =
      fit.at("unit") == "Mpc" ? R"(\,[\mathrm{Mpc}])" : R"(\,[h^{-1}\mathrm{Mpc}])";
  std::string names;
  for (const std::string& name : saved.names()) names += parameter_line(name, unit);
  // GetDist allows a comment only after a parameter's label.
  names.insert(names.find('\n'), "\t# " + ExportFiles::mark());
  names += "r_dip*\tr_\\mathrm{dip}" + unit + "\nr_peak*\tr_\\mathrm{peak}" + unit +
           "\nr_lp*\tr_\\mathrm{LP}" + unit + '\n';
  for (const DistanceColumn& column : distance_columns(fit)) {
    names += io::text("{}*\t{}\n", column.name, column.label);
  }
  return names;
}

}  // namespace

void write_getdist(ExportFiles& files, const std::string& root, std::uint64_t samples,
                   const RunOptions& run) {
  const Json& fit = files.fit();
  require_lone_chain(root);
  const SavedMixture saved(fit, files.fit_name());
  const std::vector<DistanceColumn> distances = distance_columns(fit);
  const bool anisotropic = saved.names().back() == "alpha_ap";
  const auto reported_r_lp = correction_of(fit, files.fit_name());
  files.open("--getdist", root + ".paramnames", parameter_names(fit, saved));
  OutputFile& chain = files.open("--getdist", root + ".txt", files.heading());

  std::string rows;
  std::uint64_t kept = 0;
  saved.draw(samples, run, [&](const Records& records, std::size_t i, std::span<const double> row) {
    if (!records.has_feature(i)) return;
    ++kept;
    const auto coefficients = row.subspan(3);
    const double r_lp = reported_r_lp(row[2]);
    rows +=
        io::text("1 {:.9g} {:.9g} {:.9g} {:.9g} {:.9g}", saved.minus_log_posterior(records, i, row),
                 fmt::join(coefficients, " "), row[0], row[1], r_lp);
    for (const DistanceColumn& column : distances) {
      const double distortion = anisotropic ? std::pow(row.back(), column.power) : 1;
      rows += io::text(" {:.9g}", column.scale * distortion / r_lp);
    }
    rows += '\n';
    if (rows.size() > std::size_t{1} << 20) chain.write(std::exchange(rows, {}));
  });
  if (kept < 2) {
    io::refuse("{} of the first {} samples has a feature, and GetDist needs two; raise --samples",
               kept == 0 ? "none" : "only one", samples);
  }
  chain.write(rows);
}

}  // namespace linpoint
