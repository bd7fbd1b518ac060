// A MAT-file as a whole: telling one, and making sure that it is intact.
#pragma once

#include <string>
#include <string_view>

#include "io/parse/source.h"

namespace ibs::io {

/// Of version 4, 5 (which MATLAB's -v6 and -v7 write) or 7.3. `head` is the start of the file.
bool is_mat_file(std::string_view head);

/// Refuses a file that is cut off, or whose sizes or checksums are wrong. matio would deliver what it has.
void check_mat_container(const SeekableFile &file);

/// Whether that check vouches for all that matio relies on, as it does in version 5.
bool is_checked_whole(const SeekableFile &file);

/// A file that holds what is left of a source, for as long as this object lives. A container cannot be read as a
/// stream.
class TemporaryCopy {
 public:
  explicit TemporaryCopy(Source &source);
  TemporaryCopy(const TemporaryCopy &) = delete;
  TemporaryCopy &operator=(const TemporaryCopy &) = delete;
  ~TemporaryCopy();

  [[nodiscard]] const std::string &path() const { return path_; }

 private:
  TemporaryCopy();

  std::string path_;
};

}  // namespace ibs::io
