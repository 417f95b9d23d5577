// The files of lsstypes. Built only where HDF5 is found.

#include <hdf5.h>

#include "tests/readers/sample.hpp"

namespace linpoint::test {
namespace {

/// The bytes of a file with these datasets, whose names are paths.
std::string hdf5_file(const std::vector<NamedArray>& arrays) {
  const Scratch scratch;
  const std::string path = scratch.path("file.h5");
  const hid_t file = H5Fcreate(path.c_str(), H5F_ACC_EXCL, H5P_DEFAULT, H5P_DEFAULT);
  const hid_t links = H5Pcreate(H5P_LINK_CREATE);
  H5Pset_create_intermediate_group(links, 1);
  for (const NamedArray& array : arrays) {
    const std::vector<hsize_t> shape(array.shape.begin(), array.shape.end());
    const hid_t space = H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr);
    const hid_t dataset = H5Dcreate2(file, array.name.c_str(), H5T_IEEE_F64BE, space, links,
                                     H5P_DEFAULT, H5P_DEFAULT);
    H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, array.values.data());
    H5Dclose(dataset);
    H5Sclose(space);
  }
  H5Pclose(links);
  H5Fclose(file);
  return read_file(path);
}

std::vector<NamedArray> multipole_groups(const std::string& root) {
  std::vector<double> edges;
  for (const Interval bin : sample().edges) edges.insert(edges.end(), {bin.lo, bin.hi});
  std::vector<NamedArray> arrays;
  for (const std::string ell : {"0", "2", "4"}) {
    const std::string group = root + ell;
    arrays.push_back({group + "/s", {kBins}, sample().s});
    arrays.push_back({group + "/s_edges", {kBins, 2}, edges});
    arrays.push_back({group + "/value", {kBins}, ell == "0" ? sample().xi : sample().error});
  }
  return arrays;
}

TEST(Hdf5, ReadsLsstypes) {
  const Matrix matrix = sample_multipole_covariance();
  std::vector<NamedArray> covariance = multipole_groups("observable/");
  covariance.push_back(
      {"value", {3 * kBins, 3 * kBins}, {matrix.values().begin(), matrix.values().end()}});
  const std::string xi = hdf5_file(multipole_groups(""));
  const std::string cov = hdf5_file(covariance);
  expect_sample_from(
      {{"two files", {xi, cov}}, {"one file", {cov, cov}}, {"with text", {plain_xi(), cov}}});
  expect_refusals({{{xi, cov.substr(0, cov.size() / 2)}, {"cov.txt", "truncated"}}});
}

}  // namespace
}  // namespace linpoint::test
