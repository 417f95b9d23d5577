#include <algorithm>
#include <cctype>
#include <cmath>
#include <numeric>

#include "output/export_files.hpp"
#include "output/parse.hpp"

namespace linpoint {
namespace {

constexpr const char* kLikelihoodClass = R"(from cobaya.likelihoods.bao.generic import generic


class Generic(generic):
    """Cobaya's bao.generic, without its demand that its own BAO data be installed."""

    install_options = {}
)";

struct LikelihoodNode {
  double distance;  ///< D_V/r_d
  double log_density;
};

/// The density of D_V/r_d = product / r_LP, ascending. Bins are merged until each has enough
/// samples for its logarithm to be smooth, and none is empty.
std::vector<LikelihoodNode> sampled_nodes(const Json& histogram, double product) {
  const std::vector<double> edges = histogram.at("edges");
  const std::vector<double> counts = histogram.at("counts");
  if (edges.size() != counts.size() + 1) return {};
  const double enough =
      std::max(std::sqrt(std::accumulate(counts.begin(), counts.end(), 0.0)), 50.0);
  std::vector<LikelihoodNode> nodes;
  double count = 0;
  double moment = 0;
  std::size_t end = counts.size();
  for (std::size_t bin = counts.size(); bin-- > 0;) {
    if (count == 0) end = bin + 1;
    count += counts[bin];
    moment += counts[bin] * product * 2 / (edges[bin] + edges[bin + 1]);
    if (count < enough || !(edges[bin] > 0 && edges[end] > edges[bin])) continue;
    nodes.push_back(
        {moment / count, std::log(count / (product / edges[bin] - product / edges[end]))});
    count = moment = 0;
  }
  return nodes;
}

/// Goes on from the last node to `limit`, since Cobaya fails outside its table. The tail falls by
/// three e-folds in each `width` at first, and then as a power, so that it is never zero.
void add_tail(std::vector<LikelihoodNode>& nodes, double limit, double width) {
  const LikelihoodNode last = nodes.back();
  double step = last.distance - nodes[nodes.size() - 2].distance;
  double offset = step;
  while (std::abs(offset) < std::abs(limit - last.distance)) {
    nodes.push_back({last.distance + offset,
                     last.log_density - 30 * std::log1p(std::abs(offset) / (10 * width))});
    step *= 1.1;
    offset += step;
  }
}

std::string likelihood_table(std::vector<LikelihoodNode> nodes, double median, double width) {
  add_tail(nodes, 10 * median, width);
  std::ranges::reverse(nodes);
  add_tail(nodes, 0, width);
  std::ranges::reverse(nodes);
  const double peak = std::ranges::max(nodes, {}, &LikelihoodNode::log_density).log_density;
  std::string text = "# D_V/r_d likelihood\n";
  for (const auto& [distance, log_density] : nodes) {
    text += io::text("{:.12e} {:.8e}\n", distance, std::exp(log_density - peak));
  }
  return text;
}

/// A string of JSON is one of YAML too.
std::string yaml_string(const std::string& text) {
  return Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
}

/// The entries that both forms share. The defaults of bao.generic name files, so each form must
/// unset those that it does not use.
std::string yaml_heading(const Json& fit, const std::filesystem::path& root) {
  std::string name = root.filename();
  std::ranges::replace_if(
      name, [](unsigned char letter) { return std::isalnum(letter) == 0; }, '_');
  const Json& theory = fit.at("theory");
  return io::text(
      "# From linpoint {0}. It assumes the fiducial r_LP/r_d = {1:.6f}.\n"
      "likelihood:\n  linpoint_{2}:\n    class: linpoint_bao.Generic\n    python_path: {3}\n"
      "    path: {3}\n    rs_fid: 1\n    invcov_file: null\n",
      version(), theory.at("r_lp").get<double>() / theory.at("r_d").get<double>(), name,
      yaml_string(std::filesystem::absolute(root).parent_path()));
}

}  // namespace

Exported export_cobaya(const SavedResult& fit, const std::string& root) {
  return with_saved_fit(fit, [&](const Json& json) {
    ExportFiles files(fit, json, root, "--cobaya");
    if (json.at("distances").is_null()) {
      io::refuse("{} has no distance; repeat the fit with --redshift and --power-spectrum",
                 fit.name);
    }
    const Json& distance = json.at("distances").at("d_v_over_r_d");
    const double median = distance.at("median");
    const double width =
        (distance.at("hi68").get<double>() - distance.at("lo68").get<double>()) / 2;
    const double redshift = json.at("theory").at("redshift");
    const auto nodes = sampled_nodes(json.at("r_lp_histogram"), distance_times_ruler(json));
    constexpr std::size_t kFewestNodes = 10;
    if (nodes.size() < kFewestNodes || !(width > 0) ||
        std::ranges::adjacent_find(nodes, std::greater_equal(), &LikelihoodNode::distance) !=
            nodes.end()) {
      io::refuse("{} has too few samples with a feature for a table; repeat it with --samples 1e6",
                 fit.name);
    }

    const std::string stem = std::filesystem::path(root).filename();
    const std::string heading = yaml_heading(json, root);
    // Every number has a decimal point: Cobaya misreads a column of integers.
    files.open("_mean.txt").write(io::text("{:.10f} {:.10f} DV_over_rs\n", redshift, median));
    files.open("_cov.txt").write(io::text("{:.10e}\n", width * width));
    files.open("_gaussian.yaml")
        .write(io::text("{}    measurements_file: {}\n    cov_file: {}\n", heading,
                        yaml_string(stem + "_mean.txt"), yaml_string(stem + "_cov.txt")));
    files.open("_table.txt").write(likelihood_table(nodes, median, width));
    files.open("_tabulated.yaml")
        .write(io::text("{}    measurements_file: null\n    cov_file: null\n    grid_file: {}\n"
                        "    observable_1: DV_over_rs\n    redshift: {:.10f}\n",
                        heading, yaml_string(stem + "_table.txt"), redshift));
    files.open_beside("linpoint_bao.py").write(kLikelihoodClass);
    return files.commit(ruler_warnings(json));
  });
}

}  // namespace linpoint
