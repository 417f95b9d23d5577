// The module that links HDF5: it turns a file's bytes into named arrays.

#include <hdf5.h>

#include <algorithm>
#include <string>
#include <type_traits>
#include <vector>

#include "formats/hdf5.hpp"
#include "support/limits.hpp"
#include "support/module.hpp"

namespace linpoint::io {
namespace {

/// Ends the sentence that starts with the file's name.
struct Failure {
  const char* reason;
};

constexpr Failure kDamaged{
    "is a truncated or damaged HDF5 file, or needs a filter that is not installed; copy it again, "
    "or save it without compression"};
constexpr Failure kTooLarge{
    "is beyond the limits of 268435456 numbers, 100000 objects and 16 levels of groups; keep only "
    "the bins that you need"};
constexpr std::size_t kMaxObjects = 100'000;
constexpr int kMaxDepth = 16;

template <class Status>
Status checked(Status status) {
  if (status < 0) throw Failure(kDamaged);
  return status;
}

/// Owns an identifier of any kind.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(checked(id)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { H5Idec_ref(id_); }

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

/// Only hard links are followed: the others may lead to other files.
std::vector<std::string> member_names(hid_t group) {
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char* name, const H5L_info_t* link, void* list) -> herr_t {
    auto& found = *static_cast<std::vector<std::string>*>(list);
    if (link->type == H5L_TYPE_HARD) found.emplace_back(name);
    return found.size() > kMaxObjects ? -1 : 0;
  };
  checked(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names));
  return names;
}

/// The strings of a dataset, of fixed or variable length; none if it holds something else.
std::vector<std::string> strings_of(hid_t dataset) {
  const Handle type(H5Dget_type(dataset));
  const Handle space(H5Dget_space(dataset));
  const auto count = static_cast<std::size_t>(checked(H5Sget_simple_extent_npoints(space)));
  const std::size_t width = H5Tget_size(type);
  if (H5Tget_class(type) != H5T_STRING || count == 0 || count > kMaxObjects || width > 1024) {
    return {};
  }
  std::vector<std::string> strings;
  if (checked(H5Tis_variable_str(type)) > 0) {
    std::vector<char*> pointers(count);
    checked(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()));
    for (char* pointer : pointers) {
      strings.emplace_back(pointer == nullptr ? "" : pointer);
      H5free_memory(pointer);
    }
    return strings;
  }
  std::string packed(count * width, '\0');
  checked(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, packed.data()));
  for (std::size_t at = 0; at < packed.size(); at += width) {
    const std::string padded = packed.substr(at, width);
    strings.push_back(padded.substr(0, padded.find('\0')));
  }
  return strings;
}

class Walker {
 public:
  explicit Walker(std::vector<Array>& arrays) : arrays_(arrays) {}

  void visit(hid_t group, const std::string& path, int depth) {
    if (depth > kMaxDepth) throw Failure(kTooLarge);
    std::vector<std::string> names = member_names(group);
    if (std::find(names.begin(), names.end(), "labels_values") != names.end()) {
      auto placed = names.begin();
      for (const std::string& label :
           strings_of(Handle(H5Dopen2(group, "labels_values", H5P_DEFAULT)))) {
        const auto found = std::find(placed, names.end(), label);
        if (found != names.end()) std::iter_swap(placed++, found);
      }
    }
    for (const std::string& name : names) {
      if (++objects_ > kMaxObjects) throw Failure(kTooLarge);
      const Handle object(H5Oopen(group, name.c_str(), H5P_DEFAULT));
      if (H5Iget_type(object) == H5I_GROUP) visit(object, path + name + "/", depth + 1);
      if (H5Iget_type(object) == H5I_DATASET) read(object, path + name);
    }
  }

 private:
  void read(hid_t dataset, const std::string& name) {
    const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(dataset)));
    const Handle space(H5Dget_space(dataset));
    const Handle storage(H5Dget_create_plist(dataset));
    // Data that other files hold would escape the input's digest.
    if ((kind != H5T_FLOAT && kind != H5T_INTEGER) ||
        H5Sget_simple_extent_type(space) == H5S_NULL || H5Pget_layout(storage) == H5D_VIRTUAL ||
        H5Pget_external_count(storage) != 0) {
      return;
    }
    std::vector<hsize_t> shape(checked(H5Sget_simple_extent_ndims(space)));
    checked(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
    std::size_t count = 1;
    for (const hsize_t extent : shape) {
      count *= extent;
      if (extent > kMaxValues || count > kMaxValues) throw Failure(kTooLarge);
    }
    values_ += count;
    if (values_ > kMaxValues) throw Failure(kTooLarge);
    arrays_.push_back({name, {shape.begin(), shape.end()}, std::vector<double>(count)});
    if (count == 0) return;
    checked(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT,
                    arrays_.back().values.data()));
  }

  std::vector<Array>& arrays_;
  std::size_t objects_ = 0;
  std::size_t values_ = 0;
};

/// Keeps HDF5 from printing its own error stack, and leaves it as the host program had it.
class Silence {
 public:
  Silence() {
    H5Eget_auto2(H5E_DEFAULT, &handler_, &data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence() { H5Eset_auto2(H5E_DEFAULT, handler_, data_); }

 private:
  H5E_auto2_t handler_ = nullptr;
  void* data_ = nullptr;
};

}  // namespace

LINPOINT_EXPORT const char* linpoint_hdf5_read(const char* bytes, std::size_t size,
                                               std::vector<Array>* arrays) {
  const Silence silence;
  try {
    const Handle access(H5Pcreate(H5P_FILE_ACCESS));
    checked(H5Pset_fapl_core(access, 1 << 16, false));
    checked(H5Pset_file_image(access, const_cast<char*>(bytes), size));
    // An image opens only under a name that no file has.
    const Handle file(H5Fopen("/dev/null/linpoint", H5F_ACC_RDONLY, access));
    Walker(*arrays).visit(file, "", 0);
  } catch (const Failure& failure) {
    return failure.reason;
  }
  return nullptr;
}

static_assert(std::is_same_v<decltype(&linpoint_hdf5_read), Hdf5Reader>);

}  // namespace linpoint::io
