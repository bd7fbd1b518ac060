#include "solver_combinations/reference.h"

#include <map>

#include "solver/row_problem.h"

namespace ibs::test {
namespace {

using Rows = std::vector<Quads>;

Quad size_of(Quad value) { return value < 0 ? -value : value; }

Quad product(const Quads &u, const Quads &v) {
  Quad sum = 0;
  for (std::size_t j = 0; j < v.size(); ++j) sum += u[j] * v[j];
  return sum;
}

Quads times(const Rows &a, const Quads &v) {
  Quads image;
  for (const Quads &row : a) image.push_back(product(row, v));
  return image;
}

void add_multiple(Quads &v, Quad factor, const Quads &u) {
  for (std::size_t j = 0; j < v.size(); ++j) v[j] += factor * u[j];
}

Quads row_of(const Dense &a, int i) {
  Quads row(a.columns);
  for (int j = 0; j < a.columns; ++j) row[j] = a(i, j);
  return row;
}

/// The solutions of some equations: a point, and a basis of the directions from it.
struct Flat {
  explicit Flat(int n) : point(n, 0), directions(n, Quads(n, 0)) {
    for (int j = 0; j < n; ++j) directions[j][j] = 1;
  }

  /// Adds rowᵀx = right, unless the earlier equations imply it.
  void require(const Quads &row, Quad right) {
    constexpr double kZero = 1e-24;  // relative to the terms; the drawn dependences are exact
    std::size_t best = directions.size();
    Quad best_share = kZero;
    for (std::size_t k = 0; k < directions.size(); ++k) {
      Quad terms = 0;
      Quad longest = 0;
      for (std::size_t j = 0; j < row.size(); ++j) {
        terms += size_of(row[j]) / scale[j];
        longest = std::max(longest, size_of(directions[k][j]) * scale[j]);
      }
      const Quad share = terms > 0 ? size_of(product(row, directions[k])) / (terms * longest) : 0;
      if (share > best_share) std::tie(best, best_share) = std::pair{k, share};
    }
    if (best == directions.size()) return;
    const Quads pivot = directions[best];
    directions.erase(directions.begin() + static_cast<std::ptrdiff_t>(best));
    add_multiple(point, (right - product(row, point)) / product(row, pivot), pivot);
    for (Quads &direction : directions) add_multiple(direction, -product(row, direction) / product(row, pivot), pivot);
  }

  Quads point;
  Rows directions;
  Quads scale = Quads(point.size(), 1);  // the length of each column
};

struct WeightedRow {
  Quads a;
  Quad b;
  Quad weight;
};

std::vector<WeightedRow> rows_of(const GeneralFit &fit) {
  const auto &[a1, b1, a2, b2] = fit.posed.problem;
  std::vector<WeightedRow> rows;
  for (int i = 0; i < a1.rows; ++i)
    if (fit.posed.weights[i] != 0) rows.push_back({row_of(a1, i), b1[i], fit.posed.weights[i]});
  for (int i = 0; i < a2.rows; ++i) rows.push_back({row_of(a2, i), b2[i], -1});
  const Dense l = fit.penalty.rows > 0 ? fit.penalty : identity(a1.columns);
  for (int i = 0; fit.posed.ridge > 0 && i < l.rows; ++i) rows.push_back({row_of(l, i), 0, fit.posed.ridge});
  return rows;
}

Vector rounded(const Quads &v) { return {v.begin(), v.end()}; }

}  // namespace

Truth reference_of(const GeneralFit &fit, const Dense &others) {
  const Dense &a1 = fit.posed.problem.a1;
  const int n = a1.columns;
  const std::vector<WeightedRow> rows = rows_of(fit);
  Flat feasible(n);
  for (int j = 0; j < n; ++j) {
    Quad longest = 0;
    for (const WeightedRow &row : rows) longest = std::max(longest, size_of(row.a[j]));
    if (longest > 0) feasible.scale[j] = longest;
  }
  for (int i = 0; i < fit.c.rows; ++i) feasible.require(row_of(fit.c, i), fit.d[i]);
  Flat null_space = feasible;
  for (const WeightedRow &row : rows) null_space.require(row.a, 0);

  Truth found;
  found.rank = n - static_cast<int>(null_space.directions.size());
  found.undetermined.assign(n, 0);
  for (const Quads &direction : null_space.directions) {
    feasible.require(direction, 0);
    Quad longest = 0;
    for (int j = 0; j < n; ++j) longest = std::max(longest, size_of(direction[j]) * feasible.scale[j]);
    for (int j = 0; j < n; ++j)
      if (size_of(direction[j]) * feasible.scale[j] > 1e-20 * longest) found.undetermined[j] = 1;
  }
  found.free_unknowns = static_cast<int>(feasible.directions.size());

  // Conjugate directions, by Gram-Schmidt on their images, so that the normal matrix is never formed.
  Rows directions = feasible.directions;
  Rows images;
  Quads weights;
  for (const WeightedRow &row : rows) weights.push_back(row.weight);
  const auto image_of = [&](const Quads &v) {
    Quads image;
    for (const WeightedRow &row : rows) image.push_back(product(row.a, v));
    return image;
  };
  const auto form = [&](const Quads &u, const Quads &v) {
    Quad sum = 0;
    for (std::size_t i = 0; i < v.size(); ++i) sum += weights[i] * u[i] * v[i];
    return sum;
  };
  Quads energies;
  for (std::size_t k = 0; k < directions.size(); ++k) {
    Quads image = image_of(directions[k]);
    const Quad plain = product(image, image);
    for (std::size_t pass = 0; pass < 2 * k; ++pass) {
      const Quad share = form(images[pass % k], image) / energies[pass % k];
      add_multiple(image, -share, images[pass % k]);
      add_multiple(directions[k], -share, directions[pass % k]);
    }
    energies.push_back(form(image, image));
    found.is_definite = found.is_definite && energies.back() > 0;
    found.smallest_pivot = std::min(found.smallest_pivot, static_cast<double>(product(image, image) / plain));
    images.push_back(std::move(image));
  }

  Quads x = feasible.point;
  Quads residuals;
  for (const WeightedRow &row : rows) residuals.push_back(row.b - product(row.a, x));
  for (std::size_t pass = 0; pass < 2 * directions.size(); ++pass) {
    const std::size_t k = pass % directions.size();
    const Quad step = form(images[k], residuals) / energies[k];
    add_multiple(x, step, directions[k]);
    add_multiple(residuals, -step, images[k]);
  }
  found.x = rounded(x);
  found.objective = static_cast<double>(form(residuals, residuals));
  Quads pull(n, 0);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    found.size += static_cast<double>(size_of(weights[i]) * residuals[i] * residuals[i]);
    add_multiple(pull, weights[i] * residuals[i], rows[i].a);
  }
  found.pull = rounded(pull);

  found.whitened = Dense(others.rows, static_cast<int>(directions.size()));
  for (int i = 0; i < others.rows; ++i)
    for (int k = 0; k < found.whitened.columns; ++k)
      found.whitened(i, k) =
          static_cast<double>(product(row_of(others, i), directions[k])) / std::sqrt(static_cast<double>(energies[k]));

  found.inverse = Dense(n, n);
  for (int i = 0; i < n; ++i) {
    Quads row(n, 0);
    for (std::size_t k = 0; k < directions.size(); ++k)
      add_multiple(row, directions[k][i] / energies[k], directions[k]);
    for (int j = 0; j < n; ++j) found.inverse(i, j) = static_cast<double>(row[j]);
  }
  for (int i = 0; i < a1.rows; ++i) {
    const Quads image = times(directions, row_of(a1, i));
    Quad leverage = 0;
    for (std::size_t k = 0; fit.posed.weights[i] != 0 && k < image.size(); ++k)
      leverage += fit.posed.weights[i] * image[k] * image[k] / energies[k];
    found.leverages.push_back(static_cast<double>(leverage));
    found.residuals.push_back(static_cast<double>(fit.posed.problem.b1[i] - product(row_of(a1, i), x)));
  }
  return found;
}

double margin_of(const GeneralFit &fit, const Dense &twins) {
  const Dense &a1 = fit.posed.problem.a1;
  Dense negative = twins;
  const auto append = [](Dense &a, const Dense &more) { a = a.rows == 0 ? more : more.rows == 0 ? a : stack(a, more); };
  append(negative, fit.posed.problem.a2);
  GeneralFit positive = fit;
  positive.posed.problem.a2 = {};
  for (int i = 0; i < a1.rows; ++i) {
    if (fit.posed.weights[i] >= 0) continue;
    Dense row(1, a1.columns);
    for (int j = 0; j < a1.columns; ++j) row(0, j) = std::sqrt(-fit.posed.weights[i]) * a1(i, j);
    append(negative, row);
    positive.posed.weights[i] = 0;
  }
  if (negative.rows == 0) return 1;
  append(positive.posed.problem.a1, twins);
  positive.posed.problem.b1.resize(a1.rows + twins.rows, 0);
  positive.posed.weights.resize(a1.rows + twins.rows, 1);
  const Dense images = reference_of(positive, negative).whitened;
  return images.columns == 0 ? 1 : 1 - symmetric_eigenvalues(images * transpose(images)).back();
}

Dense robust_covariance(const GeneralFit &fit, const Truth &reference, ILSErrorType type) {
  const Dense &a1 = fit.posed.problem.a1;
  Rows inverse;
  for (int j = 0; j < a1.columns; ++j) inverse.push_back(row_of(reference.inverse, j));
  std::map<int, Quads> scores;
  double rows = 0;
  for (int i = 0; i < a1.rows; ++i) {
    if (fit.posed.weights[i] == 0) continue;
    ++rows;
    const double rest = 1 - reference.leverages[i];
    const double divisor = type == ILS_ERRORS_HC2 ? std::sqrt(rest) : type == ILS_ERRORS_HC3 ? rest : 1;
    Quads &score = scores.try_emplace(fit.clusters.empty() ? i : fit.clusters[i], a1.columns, 0).first->second;
    if (type < ILS_ERRORS_HC2 || rest > 1e-9)
      add_multiple(score, fit.posed.weights[i] * reference.residuals[i] / divisor, times(inverse, row_of(a1, i)));
  }
  const auto groups = static_cast<double>(scores.size());
  const double freedom = rows - reference.free_unknowns;
  const double factor = !fit.clusters.empty()    ? groups / (groups - 1) * (rows - 1) / freedom
                        : type == ILS_ERRORS_HC1 ? rows / freedom
                                                 : 1;
  Dense covariance(a1.columns, a1.columns);
  for (const auto &[cluster, score] : scores)
    for (int j = 0; j < a1.columns; ++j)
      for (int i = 0; i < a1.columns; ++i) covariance(i, j) += factor * static_cast<double>(score[i] * score[j]);
  return covariance;
}

}  // namespace ibs::test
