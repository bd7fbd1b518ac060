// MATLAB's MAT-files, through matio.
#include "io/parse/parse.h"

#ifdef IBS_HAVE_MATIO

#include <matio.h>

#include <algorithm>
#include <cmath>

#include "io/parse/isolated.h"
#include "io/parse/mat_container.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

template <auto free>
struct MatioDeleter {
  template <class Object>
  void operator()(Object *object) const {
    free(object);
  }
};
using MatFile = std::unique_ptr<mat_t, MatioDeleter<Mat_Close>>;
using MatVariable = std::unique_ptr<matvar_t, MatioDeleter<Mat_VarFree>>;

/// HDF5 prints a trace of each error, and matio may then return values that it has not read. Only matio's log tells.
class Hdf5Faults {
 public:
  static void watch() {
    [[maybe_unused]] static const int hooked = Mat_LogInitFunc("ibs", [](int /*level*/, char *message) {
      has_occurred = has_occurred || (message != nullptr && contains(message, "HDF5"));
    });
    has_occurred = false;
  }

  static void refuse_any() {
    if (has_occurred) refuse(kNoLine, "the MAT-file is damaged: HDF5 cannot read it");
  }

 private:
  static inline bool has_occurred = false;
};

bool is_numeric(const matvar_t &variable) {
  return variable.class_type >= MAT_C_SPARSE && variable.class_type <= MAT_C_UINT64;
}

bool has_shape(const matvar_t &variable) { return variable.rank >= 2 && variable.dims != nullptr; }

bool is_one_struct(const matvar_t &variable) {
  return variable.class_type == MAT_C_STRUCT && has_shape(variable) &&
         std::all_of(variable.dims, variable.dims + variable.rank, [](std::size_t size) { return size == 1; });
}

/// Null if there is no such field.
matvar_t *field_of(matvar_t *variable, const std::string &name) {
  return variable != nullptr && is_one_struct(*variable) && variable->data != nullptr
             ? Mat_VarGetStructFieldByName(variable, name.c_str(), 0)
             : nullptr;
}

/// The numeric arrays of a file, those in structs under names such as "Problem.A".
class MatDirectory {
 public:
  explicit MatDirectory(mat_t *file) {
    while (const MatVariable variable{Mat_VarReadNextInfo(file)}) {
      // MATLAB keeps the insides of its objects in an array without a name.
      if (variable->name != nullptr && *variable->name != '\0') add(variable.get(), variable->name, 0);
    }
    Mat_Rewind(file);
  }

  [[nodiscard]] bool has(const std::string &name) const {
    return std::find(names_.begin(), names_.end(), name) != names_.end();
  }

  /// The array that `asked` means, which is empty if the user has named none.
  [[nodiscard]] std::string resolve(const std::string &asked) const {
    if (has(asked)) return asked;
    if (std::string matrix = (asked.empty() ? "Problem" : asked) + ".A"; has(matrix)) return matrix;
    if (names_.empty()) refuse(kNoLine, "the MAT-file has no numeric variable");
    if (asked.empty() && names_.size() == 1) return names_[0];
    if (asked.empty())
      refuse(kNoLine, "the MAT-file has several variables; add :NAME to the file's name to pick one of ", list());
    refuse(kNoLine, "the MAT-file has no numeric variable ", in_quotes(asked), "; it has ", list());
  }

 private:
  void add(matvar_t *variable, const std::string &name, int depth) {
    constexpr int kDeepestStruct = 16;
    if (variable == nullptr || !has_shape(*variable)) return;
    if (is_numeric(*variable)) {
      names_.push_back(name);
      std::string &shape = shapes_.emplace_back();
      for (int k = 0; k < variable->rank; ++k) shape += text(k > 0 ? " x " : "", variable->dims[k]);
      if (variable->class_type == MAT_C_SPARSE) shape += ", sparse";
    } else if (is_one_struct(*variable) && depth < kDeepestStruct) {
      char *const *fields = Mat_VarGetStructFieldnames(variable);
      for (unsigned k = 0; fields != nullptr && k < Mat_VarGetNumberOfFields(variable); ++k) {
        if (fields[k] != nullptr) add(field_of(variable, fields[k]), name + "." + fields[k], depth + 1);
      }
    }
  }

  [[nodiscard]] std::string list() const {
    constexpr std::size_t kShown = 30;
    std::string list;
    for (std::size_t k = 0; k < std::min(kShown, names_.size()); ++k) {
      list += text(k > 0 ? ", " : "", printable(names_[k]), " (", shapes_[k], ")");
    }
    return names_.size() > kShown ? text(list, " and ", names_.size() - kShown, " more") : list;
  }

  std::vector<std::string> names_;
  std::vector<std::string> shapes_;
};

/// Hands one numeric array to a sink.
class MatArray {
 public:
  MatArray(const matvar_t *array, const std::string &name) : array_(array), name_(printable(name)) {
    require(array != nullptr && has_shape(*array));
    if (array->isComplex != 0) refuse(kNoLine, name_, " is complex; only real data can be read");
    if (array->rank > 2) refuse(kNoLine, name_, " has ", array->rank, " dimensions, and a matrix has 2");
    rows_ = static_cast<Count>(array->dims[0]);
    columns_ = static_cast<Count>(array->dims[1]);
    require(rows_ >= 0 && columns_ >= 0);
  }

  /// With `as_column`, the array is one row, and is handed over transposed.
  void read(Sink &sink, bool as_column = false) const {
    array_->class_type == MAT_C_SPARSE ? read_sparse(sink, as_column) : read_dense(sink, as_column);
  }

 private:
  void require(bool condition) const {
    if (!condition) refuse(kNoLine, "cannot read ", name_, ": the MAT-file is damaged, or there is too little memory");
  }

  void read_dense(Sink &sink, bool as_column) const {
    const FileLayout layout = array_layout(as_column ? columns_ : rows_, as_column ? 1 : columns_, Order::kByColumns);
    sink.announce(layout, kNoLine);
    if (layout.entries == 0) return;
    const std::size_t size = Mat_SizeOf(array_->data_type);
    require(array_->data != nullptr && size > 0 && array_->nbytes / size >= static_cast<std::size_t>(layout.entries));
    for (Count column = 0, k = 0; column < columns_; ++column) {
      for (Count row = 0; row < rows_; ++row) sink.value(value_at(array_->data, k++, row, column, sink));
    }
  }

  /// MATLAB stores compressed columns.
  void read_sparse(Sink &sink, bool as_column) const {
    if (rows_ == 0 || columns_ == 0) return sink.announce({rows_, columns_}, kNoLine);
    const auto *sparse = static_cast<const mat_sparse_t *>(array_->data);
    require(sparse != nullptr && sparse->jc != nullptr && Count{sparse->njc} > columns_);
    const auto *starts = sparse->jc;
    const Count entries = starts[columns_];
    require(starts[0] == 0 && std::is_sorted(starts, starts + columns_ + 1));
    require(entries == 0 || (sparse->ir != nullptr && sparse->data != nullptr && Count{sparse->nir} >= entries &&
                             Count{sparse->ndata} >= entries));
    sink.announce({as_column ? columns_ : rows_, as_column ? 1 : columns_, entries}, kNoLine);
    for (Count column = 0; column < columns_; ++column) {
      for (Count k = starts[column]; k < Count{starts[column + 1]}; ++k) {
        const Count row = sparse->ir[k];
        require(row >= 0 && row < rows_);
        sink.entry(as_column ? column : row, as_column ? 0 : column, value_at(sparse->data, k, row, column, sink));
      }
    }
  }

  [[nodiscard]] double value_at(const void *values, Count k, Count row, Count column, const Sink &sink) const {
    const double value = converted(values, k);
    if (!std::isfinite(value)) sink.admit_non_finite(value, name_, row, column);
    return value;
  }

  [[nodiscard]] double converted(const void *values, Count k) const {
    const auto as = [&](auto zero) { return static_cast<double>(static_cast<const decltype(zero) *>(values)[k]); };
    switch (array_->data_type) {
      case MAT_T_DOUBLE: return as(double{});
      case MAT_T_SINGLE: return as(float{});
      case MAT_T_INT8: return as(std::int8_t{});
      case MAT_T_UINT8: return as(std::uint8_t{});
      case MAT_T_INT16: return as(std::int16_t{});
      case MAT_T_UINT16: return as(std::uint16_t{});
      case MAT_T_INT32: return as(std::int32_t{});
      case MAT_T_UINT32: return as(std::uint32_t{});
      case MAT_T_INT64: return as(std::int64_t{});
      case MAT_T_UINT64: return as(std::uint64_t{});
      default: refuse(kNoLine, name_, " has values of an unknown type");
    }
  }

  const matvar_t *array_;
  std::string name_;
  Count rows_ = 0;
  Count columns_ = 0;
};

/// What the dotted `name` is within `variable`, which is its first part.
matvar_t *within(matvar_t *variable, const std::string &name) {
  for (std::size_t dot = name.find('.'); dot != std::string::npos;) {
    const std::size_t start = dot + 1;
    dot = name.find('.', start);
    variable = field_of(variable, name.substr(start, dot - start));
  }
  return variable;
}

Labels read_with_matio(const std::string &path, const std::string &variable, Sink &matrix, Sink &right_hand_sides) {
  Hdf5Faults::watch();
  const MatFile file(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
  if (!file)
    refuse(kNoLine, "matio cannot open the MAT-file: it is damaged, or of version 7.3 and this matio has no HDF5");
  const MatDirectory directory(file.get());
  Hdf5Faults::refuse_any();
  const std::string name = directory.resolve(variable);
  const MatVariable outermost(Mat_VarRead(file.get(), name.substr(0, name.find('.')).c_str()));
  Hdf5Faults::refuse_any();
  const matvar_t *a = within(outermost.get(), name);
  MatArray(a, name).read(matrix);

  // A struct that stands for its A, as SuiteSparse's Problem does, brings its b.
  Labels labels;
  const std::string b_name = name.substr(0, name.size() - 1) + "b";
  if (name == variable || !ends_with(name, ".A") || !directory.has(b_name)) return labels;
  const matvar_t *b = within(outermost.get(), b_name);
  const bool is_real = b != nullptr && has_shape(*b) && b->rank == 2 && b->isComplex == 0 && b->dims[1] > 0;
  // scipy.io.savemat writes a vector as a row.
  if (is_real && (b->dims[0] == a->dims[0] || (b->dims[0] == 1 && b->dims[1] == a->dims[0]))) {
    MatArray(b, b_name).read(right_hand_sides, b->dims[0] != a->dims[0]);
  } else {
    labels.notes.push_back(printable(b_name) + " is left out, since it is not real with a row for each row of A");
  }
  return labels;
}

}  // namespace

Labels parse_mat_file(const std::string &path, const std::string &variable, Sink &matrix, Sink &right_hand_sides) {
  const SeekableFile file(path);
  check_mat_container(file);
  const ParseInto parse = [&](Sink &a, Sink &b) { return read_with_matio(path, variable, a, b); };
  if (is_checked_whole(file)) return parse(matrix, right_hand_sides);
  // Damage can also send HDF5 round a loop. A sound file is read many times faster than this, even at a ratio of
  // compression of 1000.
  constexpr Count kLeastSeconds = 10;
  constexpr Count kBytesPerSecond = 2000;
  return parse_isolated(parse, matrix, right_hand_sides, kLeastSeconds + file.size() / kBytesPerSecond,
                        "the MAT-file is damaged, or there is too little memory: its reader did not finish");
}

}  // namespace ibs::io

#else

namespace ibs::io {

Labels parse_mat_file(const std::string & /*path*/, const std::string & /*variable*/, Sink & /*matrix*/,
                      Sink & /*right_hand_sides*/) {
  refuse(kNoLine,
         "the file is a MAT-file, and this ibs was built without matio; install that (libmatio-dev) and build again, ",
         "or write the matrix with writematrix or as Matrix Market");
}

}  // namespace ibs::io

#endif
