// The members of a zip archive, as PKWARE's APPNOTE describes it, with its 64-bit extension.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/parse/source.h"

namespace ibs::io {

struct ZipMember {
  std::string name;
  Count method = 0;
  Count checksum = 0;
  Count packed_bytes = 0;
  Count header_at = 0;
};

std::vector<ZipMember> zip_directory(const SeekableFile &file);

/// The unpacked bytes. Reading their end verifies the checksum. `file` must outlive the source.
std::unique_ptr<Source> open_member(const SeekableFile &file, const ZipMember &member);

}  // namespace ibs::io
