#include "cli/paired_rows.h"

#include <algorithm>
#include <iterator>

#include "cli/non_finite.h"
#include "cli/options.h"
#include "petsc/algebra.h"

namespace ibs::cli {
namespace {

using io::Count;
using io::Gap;
using io::GapKind;
using Counts = std::vector<Count>;

/// The numbers below `number` that are not among the ascending `holes`.
Count count_outside(const Counts &holes, Count number) {
  return number - (std::lower_bound(holes.begin(), holes.end(), number) - holes.begin());
}

/// The `index`-th of the numbers 0, 1, 2, ... that are not among the ascending `holes`.
Count nth_outside(const Counts &holes, Count index) {
  const auto is_passed = [&](const Count &hole) { return hole - (&hole - holes.data()) <= index; };
  return index + (std::partition_point(holes.begin(), holes.end(), is_passed) - holes.begin());
}

bool is_table(const RowFile &file) { return !file.origins.runs.empty(); }

Count rows_read(const RowFile &file) {
  return file.matrix != nullptr ? shape_of(file.matrix).rows : length_of(file.vector);
}

/// A file's rows, if its gaps from the kind `counted` on stand for rows and the others for nothing.
struct FileRows {
  FileRows(const RowFile &file, GapKind counted) : fewest(rows_read(file)) {
    const Count read = fewest;
    for (const Gap &gap : file.origins.gaps) {
      if (gap.kind < counted) {
        skipped.push_back({gap.rows_above + static_cast<Count>(absent.size()), gap.line, gap.kind, gap.is_final_blank});
        continue;
      }
      absent.push_back(gap.rows_above + static_cast<Count>(absent.size()));
      absent_lines.push_back(gap.line);
      if (gap.rows_above < read || gap.kind == GapKind::kIncomplete) fewest = read + static_cast<Count>(absent.size());
    }
    most = read + static_cast<Count>(absent.size());
  }

  Count fewest;  // rows in all; empty ones at the end count only as far as another file needs them
  Count most = 0;
  Counts absent, absent_lines;
  std::vector<Gap> skipped;  // where rows_above includes the absent ones
};

struct Reading {
  Reading(const std::vector<RowFile *> &files, GapKind kind) : counted(kind) {
    for (const RowFile *file : files) rows = std::max(rows, numberings.emplace_back(*file, kind).fewest);
  }
  [[nodiscard]] bool fits() const {
    return std::all_of(numberings.begin(), numberings.end(), [&](const FileRows &file) { return file.most >= rows; });
  }

  GapKind counted;
  std::vector<FileRows> numberings;
  Count rows = 0;
};

/// Under -drop_missing empty rows are missing ones, and then blank lines too, if that makes the files equally long.
Reading choose_reading(const std::vector<RowFile *> &files) {
  if (flag_of("-drop_missing")) {
    for (const GapKind counted : {GapKind::kEmpty, GapKind::kSpacing}) {
      if (Reading reading(files, counted); reading.fits()) return reading;
    }
  }
  return {files, GapKind::kIncomplete};
}

std::string place_of(const Gap &gap, const RowFile &file) { return text("line ", gap.line, " of ", file.path); }

bool could_be_row(const Gap &gap) { return gap.kind != GapKind::kSpacing; }

[[noreturn]] void reject_lengths(const RowFile &file, const FileRows &of_file, const RowFile &first,
                                 const FileRows &of_first) {
  const bool is_shorter = of_file.most < of_first.most;
  const std::vector<Gap> &skipped = (is_shorter ? of_file : of_first).skipped;
  const auto gap = std::find_if(skipped.begin(), skipped.end(), [](const Gap &g) { return g.kind == GapKind::kEmpty; });
  const bool could_help = gap != skipped.end() && !flag_of("-drop_missing");
  reject(file.subject, " has ",
         file.matrix != nullptr ? io::counted(of_file.most, "row") : io::counted(of_file.most, "entry", "entries"),
         " but ", first.subject, " has ", io::counted(of_first.most, "row"), " (", file.path, ", ", first.path, ")",
         could_help
             ? "; if the empty " + place_of(*gap, is_shorter ? file : first) + " is a missing value, give -drop_missing"
             : "");
}

/// The gaps of `own` that `other` has no gap for at the same place.
std::vector<Gap> unmatched(const FileRows &own, const FileRows &other) {
  std::vector<Gap> gaps;
  std::set_difference(own.skipped.begin(), own.skipped.end(), other.skipped.begin(), other.skipped.end(),
                      std::back_inserter(gaps), [](const Gap &a, const Gap &b) { return a.rows_above < b.rows_above; });
  return gaps;
}

/// If a gap among one file's rows is a missing row, the other file of that length has lost one too. Where it has a gap
/// elsewhere, the rows between the two may be paired wrongly.
void check_pairing(const RowFile &file, const FileRows &of_file, const RowFile &other, const FileRows &of_other) {
  const std::vector<Gap> own = unmatched(of_file, of_other);
  const std::vector<Gap> others = unmatched(of_other, of_file);
  const auto is_among_rows = [&](const Gap &gap) { return gap.rows_above < of_file.most; };
  const auto gap =
      std::find_if(own.begin(), own.end(), [&](const Gap &g) { return could_be_row(g) && is_among_rows(g); });
  const auto rival =
      std::find_if(others.begin(), others.end(), [&](const Gap &g) { return could_be_row(g) || is_among_rows(g); });
  if (gap == own.end() || rival == others.end()) return;
  const bool is_comment = gap->kind == GapKind::kCommentedOut || rival->kind == GapKind::kCommentedOut;
  reject(place_of(*gap, file), " and ", place_of(*rival, other), " are ",
         is_comment ? "empty or commented out" : "blank",
         " at different places, so skipping them could pair the wrong rows; remove them",
         flag_of("-drop_missing") ? ", or write NA for a missing value"
                                  : ", or give -drop_missing if they are missing values");
}

void check_reading(const std::vector<RowFile *> &files, const Reading &reading) {
  const std::vector<FileRows> &of = reading.numberings;
  for (std::size_t k = 1; k < files.size() && !reading.fits(); ++k) {
    if (of[k].most != of[0].most) reject_lengths(*files[k], of[k], *files[0], of[0]);
  }
  for (std::size_t k = 0; k < files.size(); ++k) {
    for (std::size_t j = 0; j < files.size(); ++j) {
      if (j != k) check_pairing(*files[k], of[k], *files[j], of[j]);
    }
  }
}

}  // namespace

void RowFile::keep(const io::RowMask &rows) {
  if (matrix != nullptr) {
    matrix = io::select_rows(matrix, rows);
  } else {
    vector = io::select_rows(vector, rows);
  }
}

PairedRows::PairedRows(const std::vector<RowFile *> &files)
    : first_path_(files[0]->path), first_origins_{files[0]->origins.runs, {}} {
  for (RowFile *file : files) {
    if (flag_of("-drop_missing") && !is_table(*file)) drop_rows_with_nan(*file);
  }
  Reading reading = choose_reading(files);
  check_reading(files, reading);
  given_ = reading.rows;
  std::string places;
  for (std::size_t k = 0; k < files.size(); ++k) {
    FileRows &file = reading.numberings[k];
    file.absent.resize(given_ - rows_read(*files[k]));
    file.absent_lines.resize(file.absent.size());
    dropped_.insert(dropped_.end(), file.absent.begin(), file.absent.end());
    if (!file.absent.empty())
      places +=
          text(places.empty() ? "" : "; ", io::list_of_lines(file.absent_lines, is_table(*files[k]) ? "line" : "row"),
               " of ", files[k]->path);
    if (const std::string note = files[k]->origins.note_on_skipped(reading.counted); !note.empty()) {
      warn_at_end(text("note: ", files[k]->path, ": ", note));
    }
  }
  std::sort(dropped_.begin(), dropped_.end());
  dropped_.erase(std::unique(dropped_.begin(), dropped_.end()), dropped_.end());
  absent_from_first_ = reading.numberings[0].absent;
  if (dropped_.empty()) return;
  if (kept_before(given_) == 0) reject("every row has a missing cell (", places, ")");
  warn_at_end(text("note: -drop_missing left out ", io::counted(static_cast<Count>(dropped_.size()), "row"), " of ",
                   given_, " (", places, ")"));
  for (std::size_t k = 0; k < files.size(); ++k) keep_rows(*files[k], reading.numberings[k].absent);
}

void PairedRows::keep_rows(RowFile &file, const Counts &absent) const {
  if (absent.size() == dropped_.size()) return;
  PetscInt first = 0;
  PetscInt end = 0;
  check(file.matrix != nullptr ? MatGetOwnershipRange(file.matrix, &first, &end)
                               : VecGetOwnershipRange(file.vector, &first, &end));
  io::RowMask kept;
  for (PetscInt row = first; row < end; ++row) {
    kept.push_back(!std::binary_search(dropped_.begin(), dropped_.end(), nth_outside(absent, row)));
  }
  file.keep(kept);
}

Count PairedRows::given_row(Count kept_row) const { return nth_outside(dropped_, kept_row); }

Count PairedRows::kept_before(Count given_row) const { return count_outside(dropped_, given_row); }

Count PairedRows::line_of(Count kept_row) const {
  return first_origins_.line_of(count_outside(absent_from_first_, given_row(kept_row)));
}

}  // namespace ibs::cli
