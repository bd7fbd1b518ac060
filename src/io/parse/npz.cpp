// The archives of numpy.savez and of scipy.sparse.save_npz.
#include <algorithm>
#include <cmath>

#include "io/parse/npy.h"
#include "io/parse/parse.h"
#include "io/parse/words.h"
#include "io/parse/zip.h"

namespace ibs::io {
namespace {

constexpr std::string_view kMemberEnding = ".npy";

class NpzArchive {
 public:
  explicit NpzArchive(const std::string &path) : file_(path), members_(zip_directory(file_)) {}

  [[nodiscard]] bool has(const std::string &name) const { return find(name) != members_.end(); }

  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> names;
    for (const ZipMember &member : members_) {
      if (ends_with(member.name, kMemberEnding))
        names.push_back(member.name.substr(0, member.name.size() - kMemberEnding.size()));
    }
    return names;
  }

  /// Several may be read side by side, so that none is held whole.
  NpyArray open(const std::string &name) {
    if (!has(name)) refuse(kNoLine, "the archive has no array ", in_quotes(name), "; it has ", list());
    return {*opened_.emplace_back(open_member(file_, *find(name))), printable(name)};
  }

  /// Verifies the checksums of what was opened.
  void close() {
    for (const std::unique_ptr<Source> &source : opened_) read_to_end(*source);
  }

  [[nodiscard]] std::string list() const {
    constexpr std::size_t kShown = 30;
    const std::vector<std::string> all = names();
    std::string list;
    for (std::size_t k = 0; k < std::min(kShown, all.size()); ++k) list += (k > 0 ? ", " : "") + printable(all[k]);
    return all.size() > kShown ? text(list, " and ", all.size() - kShown, " more") : list;
  }

 private:
  [[nodiscard]] std::vector<ZipMember>::const_iterator find(const std::string &name) const {
    return std::find_if(members_.begin(), members_.end(),
                        [&](const ZipMember &member) { return member.name == name + std::string(kMemberEnding); });
  }

  SeekableFile file_;
  std::vector<ZipMember> members_;
  std::vector<std::unique_ptr<Source>> opened_;
};

/// The arrays of one of SciPy's sparse formats.
class SparseArrays {
 public:
  SparseArrays(NpzArchive &archive, Sink &sink) : archive_(archive), sink_(sink), data_(archive.open("data")) {
    NpyArray shape = archive.open("shape");
    if (shape.size() < 1 || shape.size() > 2)
      refuse(kNoLine, "the array has ", shape.size(), " dimensions, and a matrix has 2");
    is_vector_ = shape.size() == 1;
    rows_ = shape.integer(0, std::numeric_limits<Count>::max());
    columns_ = is_vector_ ? 1 : shape.integer(0, std::numeric_limits<Count>::max());
  }

  void read() {
    const std::string format = archive_.open("format").word();
    if (format == "coo") return read_coordinates();
    if (format == "dia") return read_diagonals();
    if (format != "csr" && format != "csc" && format != "bsr")
      refuse(kNoLine, "the sparse format ", in_quotes(format), " is not known");
    // SciPy stores a vector as one row.
    read_compressed(format == "csc" || is_vector_, format == "bsr");
  }

 private:
  void require(bool condition) const {
    if (!condition) refuse(kNoLine, "the sparse matrix is damaged: the sizes of its arrays disagree");
  }

  void pass_on(Count row, Count column) {
    const double value = data_.real();
    if (!std::isfinite(value)) sink_.admit_non_finite(value, "the matrix", row, column);
    sink_.entry(row, column, value);
  }

  void read_coordinates() {
    NpyArray rows = archive_.open(is_vector_ && archive_.has("coords") ? "coords" : "row");
    require(rows.size() == data_.size());
    sink_.announce({rows_, columns_, data_.size()}, kNoLine);
    if (is_vector_) {
      for (Count k = 0; k < data_.size(); ++k) pass_on(rows.integer(0, rows_ - 1), 0);
      return;
    }
    NpyArray columns = archive_.open("col");
    require(columns.size() == data_.size());
    for (Count k = 0; k < data_.size(); ++k) {
      const Count row = rows.integer(0, rows_ - 1);
      pass_on(row, columns.integer(0, columns_ - 1));
    }
  }

  /// An entry of a plain format is a block of 1 x 1.
  void read_compressed(bool by_columns, bool has_blocks) {
    const std::vector<Count> &shape = data_.shape();
    require(shape.size() == (has_blocks ? 3 : 1));
    if (has_blocks && data_.is_by_columns())
      refuse(kNoLine, "the blocks are in Fortran's order; save the matrix as CSR");
    const Count height = has_blocks ? shape[1] : 1;
    const Count width = has_blocks ? shape[2] : 1;
    require(height > 0 && width > 0 && rows_ % height == 0 && columns_ % width == 0);
    const Count lines = by_columns ? columns_ : rows_ / height;
    const Count places = by_columns ? rows_ : columns_ / width;
    NpyArray starts = archive_.open("indptr");
    NpyArray indices = archive_.open("indices");
    require(starts.size() - 1 == lines && indices.size() == shape[0]);
    sink_.announce({rows_, columns_, data_.size()}, kNoLine);
    Count block = starts.integer(0, 0);
    for (Count line = 0; line < lines; ++line) {
      for (const Count end = starts.integer(block, shape[0]); block < end; ++block) {
        const Count place = indices.integer(0, places - 1);
        for (Count k = 0; k < height * width; ++k)
          by_columns ? pass_on(place, line) : pass_on(line * height + k / width, place * width + k % width);
      }
    }
    require(block == shape[0]);
  }

  /// Value j of a diagonal lies in column j. Those outside the matrix are padding.
  void read_diagonals() {
    constexpr Count kLargestOffset = Count{1} << 53;
    NpyArray listed = archive_.open("offsets");
    require(data_.shape().size() == 2 && listed.size() == data_.shape()[0]);
    const Count length = data_.shape()[1];
    std::vector<Count> offsets;
    Count entries = 0;
    for (Count k = 0; k < listed.size(); ++k) {
      const Count offset = offsets.emplace_back(listed.integer(-kLargestOffset, kLargestOffset));
      entries += std::max<Count>(0, std::min({length, columns_, rows_ + offset}) - std::max<Count>(0, offset));
    }
    sink_.announce({rows_, columns_, entries}, kNoLine);
    for (Count k = 0; k < data_.size(); ++k) {
      const Count column = data_.is_by_columns() ? k / listed.size() : k % length;
      const Count row = column - offsets[data_.is_by_columns() ? k % listed.size() : k / length];
      row >= 0 && row < rows_ &&column < columns_ ? pass_on(row, column) : static_cast<void>(data_.real());
    }
  }

  NpzArchive &archive_;
  Sink &sink_;
  NpyArray data_;
  bool is_vector_ = false;
  Count rows_ = 0;
  Count columns_ = 0;
};

/// As in a MAT-file, an A that is not asked for by name brings its b.
void read_arrays(NpzArchive &archive, const std::string &asked, Sink &matrix, Sink &right_hand_sides, Labels &labels) {
  const std::vector<std::string> names = archive.names();
  if (asked.empty() && names.size() != 1 && !archive.has("A"))
    refuse(kNoLine, "the archive has several arrays; add :NAME to the file's name to pick one of ", archive.list());
  NpyArray a = archive.open(!asked.empty() ? asked : names.size() == 1 ? names[0] : "A");
  a.read_into(matrix);
  if (!asked.empty() || names.size() == 1 || !archive.has("b")) return;
  NpyArray b = archive.open("b");
  if (b.is_matrix() && b.size() > 0 && !b.shape().empty() && !a.shape().empty() && b.shape()[0] == a.shape()[0])
    return b.read_into(right_hand_sides);
  labels.notes.emplace_back("b is left out, since it is not real with a row for each row of A");
}

}  // namespace

bool is_npz(std::string_view head) {
  // A zip archive whose first member is an .npy file. The length of that name stands at byte 26, and the name at 30.
  constexpr std::size_t kLengthAt = 26;
  constexpr std::size_t kNameAt = 30;
  return head.size() > kNameAt && starts_with(head, "PK\x03\x04") &&
         ends_with(head.substr(kNameAt, static_cast<unsigned char>(head[kLengthAt])), kMemberEnding);
}

Labels parse_npz(const std::string &path, const std::string &variable, Sink &matrix, Sink &right_hand_sides) {
  NpzArchive archive(path);
  Labels labels;
  if (variable.empty() && archive.has("format") && archive.has("shape") && archive.has("data")) {
    SparseArrays(archive, matrix).read();
  } else {
    read_arrays(archive, variable, matrix, right_hand_sides, labels);
  }
  archive.close();
  return labels;
}

}  // namespace ibs::io
