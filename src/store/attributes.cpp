#include "store/hdf5.hpp"

namespace qpump::h5 {
namespace {

Handle text_type(std::size_t size) {
  Handle type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type, size));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

void write(hid_t object, const std::string& name, hid_t type, const Shape& shape,
           const void* values) {
  const Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  Handle attribute(H5Acreate2(object, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT));
  if (values != nullptr) check(H5Awrite(attribute, type, values));
  attribute.close();
}

std::string read_text(hid_t attribute, hid_t type) {
  if (check(H5Tis_variable_str(type)) == 0) {
    std::string text(H5Tget_size(type), '\0');
    check(H5Aread(attribute, type, text.data()));
    return text.substr(0, text.find('\0'));
  }
  char* letters = nullptr;
  check(H5Aread(attribute, type, static_cast<void*>(&letters)));
  std::string text = letters != nullptr ? letters : "";
  H5free_memory(letters);
  return text;
}

}  // namespace

void write_attribute(hid_t object, const std::string& name, const ParameterValue& value) {
  if (const auto* whole = std::get_if<std::int64_t>(&value)) {
    write(object, name, H5T_NATIVE_INT64, {}, whole);
  } else if (const auto* real = std::get_if<double>(&value)) {
    write(object, name, H5T_NATIVE_DOUBLE, {}, real);
  } else if (const auto* list = std::get_if<std::vector<double>>(&value)) {
    write(object, name, H5T_NATIVE_DOUBLE, {list->size()}, list->data());
  } else {
    const char* letters = std::get<std::string>(value).c_str();
    write(object, name, text_type(H5T_VARIABLE), {}, static_cast<const void*>(&letters));
  }
}

void write_label(hid_t object, const std::string& name, const std::string& text) {
  write(object, name, text_type(text.size() + 1), {}, text.c_str());
}

bool has_attribute(hid_t object, const std::string& name) {
  return check(H5Aexists(object, name.c_str())) > 0;
}

std::optional<ParameterValue> read_attribute(hid_t object, const std::string& name) {
  if (!has_attribute(object, name)) return {};
  const Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  const Handle type(H5Aget_type(attribute));
  const Handle space(H5Aget_space(attribute));
  const bool scalar = H5Sget_simple_extent_type(space) == H5S_SCALAR;
  const H5T_class_t kind = H5Tget_class(type);
  if (kind == H5T_STRING && scalar) return read_text(attribute, type);
  if (kind != H5T_INTEGER && kind != H5T_FLOAT) return {};
  if (kind == H5T_INTEGER && scalar) {
    std::int64_t whole = 0;
    check(H5Aread(attribute, H5T_NATIVE_INT64, &whole));
    return whole;
  }
  std::vector<double> list(check(H5Sget_simple_extent_npoints(space)));
  if (!list.empty()) check(H5Aread(attribute, H5T_NATIVE_DOUBLE, list.data()));
  if (scalar) return list[0];
  return list;
}

Parameters read_attributes(hid_t object) {
  std::vector<std::string> names;
  const auto keep = [](hid_t, const char* name, const H5A_info_t*, void* list) {
    static_cast<decltype(names)*>(list)->emplace_back(name);
    return herr_t{0};
  };
  // In stored order: sorting by name builds a table, and HDF5 1.10 crashes if that meets damage.
  check(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, keep, &names));
  Parameters found;
  for (const std::string& name : names) {
    if (auto value = read_attribute(object, name)) found[name] = std::move(*value);
  }
  return found;
}

}  // namespace qpump::h5
