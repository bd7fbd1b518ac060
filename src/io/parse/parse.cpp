#include "io/parse/parse.h"

#include <utility>

#include "io/parse/input_name.h"
#include "io/parse/mat_container.h"
#include "io/parse/npy.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

using namespace std::string_view_literals;

/// A container holds arrays under names, and has to be a regular file.
bool is_container(std::string_view head) { return is_mat_file(head) || is_npz(head); }

Labels parse_container(std::string_view head, const std::string &path, const std::string &variable, Sink &matrix,
                       Sink &right_hand_sides) {
  return (is_npz(head) ? parse_npz : parse_mat_file)(path, variable, matrix, right_hand_sides);
}

Labels parse_text(Source &source, const Request &request, Sink &matrix, Sink &right_hand_sides) {
  const std::string_view head = source.peek(kHeadBytes);
  if (head.empty()) refuse(kNoLine, "the file is empty");
  Lines lines(source);
  if (is_matrix_market(head)) {
    parse_matrix_market(lines, matrix);
  } else if (is_harwell_boeing(head)) {
    parse_harwell_boeing(lines, matrix, right_hand_sides);
  } else if (contains(head, '\0')) {
    refuse(kNoLine, "the file is neither text nor a PETSc binary matrix or vector");
  } else {
    return parse_table(lines, request, matrix);
  }
  return {};
}

}  // namespace

void refuse_other_formats(std::string_view head) {
  struct Signature {
    std::size_t offset;
    std::string_view bytes;
    const char *advice;
  };
  constexpr Signature kSignatures[] = {
      {0, "PK\x03\x04"sv, "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
      {0, "\xD0\xCF\x11\xE0"sv, "an Excel workbook; save the sheet as CSV"},
      {257, "ustar"sv, "a tar archive; unpack it and name the matrix file inside"},
      {0, "\x1f\x8b"sv, "gzipped twice; unpack it"},
      {4, "1AY&SY"sv, "compressed with bzip2; unpack it, or use gzip"},
      {0, "\xFD\x37zXZ"sv, "compressed with xz; unpack it, or use gzip"},
      {0, "\x28\xB5\x2F\xFD"sv, "compressed with zstd; unpack it, or use gzip"},
      {0, "\x80\x04\x95"sv, "a Python pickle, which is never read; save the array with numpy.save"},
      {0, "\x80\x05\x95"sv, "a Python pickle, which is never read; save the array with numpy.save"},
      {0, "\x89HDF"sv, "an HDF5 file; write it as Matrix Market, CSV or PETSc binary"}};
  for (const Signature &signature : kSignatures) {
    if (head.size() > signature.offset && starts_with(head.substr(signature.offset), signature.bytes)) {
      refuse(kNoLine, "the file is ", signature.advice);
    }
  }
}

Labels parse(std::unique_ptr<Source> source, const Request &request, Sink &matrix, Sink &right_hand_sides,
             const std::string &variable) {
  source = decompressed(std::move(source));
  const std::string head(source->peek(kHeadBytes));
  if (is_container(head))
    return parse_container(head, TemporaryCopy(*source).path(), variable, matrix, right_hand_sides);
  const bool is_binary = is_petsc_binary(head) || starts_with(head, kNpyMark);
  if (!is_binary) refuse_other_formats(head);
  if (!variable.empty())
    refuse(kNoLine, "a name after a colon picks a variable, but this is no MAT-file and no .npz archive");
  Labels labels;
  if (is_binary) {
    is_petsc_binary(head) ? parse_petsc_binary(*source, matrix, right_hand_sides) : parse_npy(*source, matrix);
  } else {
    source = decoded(std::move(source));
    labels = parse_text(*source, request, matrix, right_hand_sides);
  }
  read_to_end(*source);
  return labels;
}

Labels parse_file(const std::string &name, const Request &request, Sink &matrix, Sink &right_hand_sides) {
  const auto [path, variable] = InputName(name);
  std::unique_ptr<Source> source = open_file(path);
  if (const std::string_view head = source->peek(kHeadBytes); is_container(head) && SeekableFile::size_of(path) > 0)
    return parse_container(head, path, variable, matrix, right_hand_sides);
  return parse(std::move(source), request, matrix, right_hand_sides, variable);
}

}  // namespace ibs::io
