#include "pc/splitting.h"
#include "petsc/text.h"
#include "spectrum/result.h"

namespace ibs::spectrum {
namespace {

using Row = std::vector<std::string>;

std::string aligned(const std::vector<Row> &rows) {
  std::vector<std::size_t> widths(rows[0].size());
  for (const Row &row : rows)
    for (std::size_t j = 0; j < row.size(); ++j) widths[j] = std::max(widths[j], row[j].size());
  std::string lines;
  for (const Row &row : rows) {
    for (std::size_t j = 0; j + 1 < row.size(); ++j)
      lines += text("  ", row[j], std::string(widths[j] - row[j].size(), ' '));
    lines += text("  ", row.back(), "\n");
  }
  return lines;
}

std::string first_line(const Result &result) {
  const std::size_t count = result.real.size();
  std::string line = result.name == PCNONE ? "K" : honest_name(result.name, result.alpha);
  if (std::isfinite(result.alpha)) line += ", alpha = " + precisely(result.alpha);
  if (result.phat_is_s) line += ", P^ = S";
  line += text(", p = ", result.p, ", n = ", result.n, ", q = ", result.q, ": ");
  if (count == 0) return line + "no eigenvalues\n";
  return text(line, result.whole ? "all " : "", count, result.whole ? "" : " extreme", " eigenvalues, real parts from ",
              precisely(result.real.front()), " to ", precisely(result.real.back()), "\n");
}

}  // namespace

std::string as_table(const Result &result) {
  const Verdicts &verdicts = result.verdicts;
  if (result.name == PCNONE) return first_line(result) + verdicts.message;
  if (verdicts.conditions.empty()) {
    const Estimate radius = result.measured.radius;
    return text(first_line(result), radius.known() ? text("rho(G) = ", precisely(radius.value), "\n") : "",
                verdicts.message, "status: ", IBSSpectrumStatuses[verdicts.status], "\n");
  }
  std::vector<Row> conditions{{"condition", "measured", "verdict"}};
  for (const Condition &condition : verdicts.conditions)
    conditions.push_back({condition.name, condition.measured, IBSConditionStates[condition.state]});
  std::vector<Row> claims{{"claim", "predicted", "measured", "verdict"}};
  for (int i = 0; i < IBS_CLAIM_COUNT; ++i) {
    const Claim &claim = verdicts.claims[i];
    claims.push_back({IBSClaims[i], claim.predicted, claim.measured, IBSVerdicts[claim.verdict]});
  }
  return text(first_line(result), "\n", aligned(conditions), "\n", aligned(claims), "\n", verdicts.message,
              "status: ", IBSSpectrumStatuses[verdicts.status], "\n");
}

}  // namespace ibs::spectrum
