// What every parser promises whatever bytes it is given: it refuses them, or it delivers what it announced.
#pragma once

#include <cmath>
#include <stdexcept>
#include <string_view>

#include "io/parse/parse.h"

namespace ibs::test {

/// Throws std::logic_error at a broken promise.
class ContractSink final : public io::Sink {
 public:
  void announce(const io::FileLayout &layout, io::Count /*line*/) override {
    expect(layout.rows >= 0 && layout.columns >= 0 && layout.entries >= 0, "a size is negative");
    expect(layout.symmetry == io::Symmetry::kGeneral || layout.rows == layout.columns, "symmetric but not square");
    layout_ = layout;
    announced_ = true;
  }
  void position(io::Count row, io::Count column) override {
    expect(row >= 0 && row < layout_.rows && column >= 0 && column < layout_.columns, "a position is outside");
    expect(++positions_ <= layout_.entries, "more positions than announced");
  }
  void value(double value) override {
    expect(announced_ && std::isfinite(value), "a value is early or not finite");
    expect(++values_ <= positions_ || layout_.order != io::Order::kCoordinates, "a value has no position");
  }

  void finish(const io::Labels &labels, bool is_required) const {
    expect(announced_ || !is_required, "nothing was announced");
    expect(values_ == layout_.entries, "the values are not those announced");
    expect(positions_ == (layout_.order == io::Order::kCoordinates ? values_ : 0), "positions and values differ");
    expect(labels.names.empty() || static_cast<io::Count>(labels.names.size()) == labels.column_count,
           "names are missing");
  }

 private:
  static void expect(bool condition, const char *broken) {
    if (!condition) throw std::logic_error(broken);
  }

  io::FileLayout layout_;
  bool announced_ = false;
  io::Count positions_ = 0;
  io::Count values_ = 0;
};

enum class Parser : std::uint8_t { matrix_market, harwell_boeing, petsc_binary, table, numpy, any };

/// Whether `parser` accepts `bytes`. Parser::any adds gzip, the encodings and the choice of format.
inline bool accepts(Parser parser, std::string_view bytes) {
  ContractSink matrix;
  ContractSink right_hand_sides;
  io::Labels labels;
  // The length picks the request, so that every kind of it is met.
  io::Request request(bytes.size() % 2 == 0 ? io::Wanted::kMatrix : io::Wanted::kVector);
  request.drop_missing = bytes.size() % 3 == 0;
  if (bytes.size() % 5 == 0) {
    request.choose_columns = [](const std::vector<std::string> & /*names*/, io::Count count) {
      return std::vector<io::Count>(count > 0 ? 1 : 0, count / 2);
    };
  }
  if (bytes.size() % 7 == 0) {
    request.choose_factors = [](const std::vector<std::string> & /*names*/, io::Count count) {
      return std::vector<io::Count>(count > 0 ? 1 : 0, 0);
    };
  }
  try {
    const std::unique_ptr<io::Source> source = io::open_memory(bytes);
    io::Lines lines(*source);
    switch (parser) {
      case Parser::matrix_market: io::parse_matrix_market(lines, matrix); break;
      case Parser::harwell_boeing: io::parse_harwell_boeing(lines, matrix, right_hand_sides); break;
      case Parser::petsc_binary: io::parse_petsc_binary(*source, matrix, right_hand_sides); break;
      case Parser::table: labels = io::parse_table(lines, request, matrix); break;
      case Parser::numpy:  // the same, from seeds of its own
      case Parser::any: labels = io::parse(io::open_memory(bytes), request, matrix, right_hand_sides); break;
    }
  } catch (const io::InputError &error) {
    const std::string_view message = error.what();
    if (message.empty() || message.find_first_of("\r\n\x1b") != std::string_view::npos) {
      throw std::logic_error("the message is not one plain line");
    }
    return false;
  }
  matrix.finish(labels, true);
  right_hand_sides.finish({}, false);
  return true;
}

}  // namespace ibs::test
