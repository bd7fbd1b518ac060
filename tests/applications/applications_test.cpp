// The examples' cross-validation and smoothing, against dense algebra and a Rauch-Tung-Striebel smoother.
#include "folds.h"
#include "smoother.h"
#include "support/catch.h"
#include "support/distributed.h"

namespace ibs::test {
namespace {

ILSStatus status_of(ILS ils) {
  ILSStatus status = ILS_NOT_CONVERGED;
  check(ILSGetStatus(ils, &status));
  return status;
}

/// Rows of zeros take no part in a fit.
Vector fit_outside_fold(Dense a, Vector b, int fold, int folds) {
  for (int i = fold; i < a.rows; i += folds) {
    b[i] = 0;
    for (int j = 0; j < a.columns; ++j) a(i, j) = 0;
  }
  return least_squares(a, b);
}

struct Tracks {
  Vector filtered, smoothed;
};

/// The textbook's forward and backward passes, in covariance form.
Tracks rauch_tung_striebel(const tracking::Model &model, const Vector &y) {
  const Dense f{{1, model.dt}, {0, 1}};
  const Dense h{{1, 0}};
  const Dense q{{model.drift_variance[0], 0}, {0, model.drift_variance[1]}};
  Dense x = transpose(Dense{{model.start[0], model.start[1]}});
  Dense p{{model.start_variance[0], 0}, {0, model.start_variance[1]}};
  std::vector<Dense> means;
  std::vector<Dense> covariances;
  Tracks tracks;
  for (const double measured : y) {
    const Dense gain = transpose(solve(h * p * transpose(h) + identity(1, model.measurement_variance), h * p));
    means.push_back(x + gain * (identity(1, measured) - h * x));
    covariances.push_back(p - gain * h * p);
    tracks.filtered.insert(tracks.filtered.end(), means.back().values.begin(), means.back().values.end());
    x = f * means.back();
    p = f * covariances.back() * transpose(f) + q;
  }
  for (std::size_t k = y.size() - 1; k-- > 0;) {
    const Dense gain = transpose(solve(f * covariances[k] * transpose(f) + q, f * covariances[k]));
    means[k] = means[k] + gain * (means[k + 1] - f * means[k]);
  }
  for (const Dense &mean : means) tracks.smoothed.insert(tracks.smoothed.end(), mean.values.begin(), mean.values.end());
  return tracks;
}

/// A simulated target, filtered and smoothed as in the example.
struct Target {
  Target(const tracking::Model &model, int steps) : y(distribute(Vector(steps))) {
    for (Owner<Vec> *track : {&truth, &filtered, &smoothed, &worst}) check(tracking::create_track(y, track->out()));
    check(tracking::simulate(model, 1, truth, y));
    PetscReal total_variance = 0;
    check(tracking::filter(model, y, filtered, &total_variance));
    check(tracking::create_smoother(model, y, &smoother));
    check(tracking::smooth(smoother, smoothed));
    check(tracking::find_optimal_level(smoother, total_variance, &optimal));
  }
  Target(const Target &) = delete;
  Target &operator=(const Target &) = delete;
  ~Target() { static_cast<void>(tracking::destroy_smoother(&smoother)); }

  [[nodiscard]] ILSDefiniteness verdict(double gamma) const {
    ILSDefiniteness definiteness = ILS_DEFINITENESS_UNCHECKED;
    check(tracking::judge_level(smoother, gamma, &definiteness));
    return definiteness;
  }

  double minimize(double gamma, Vec estimate) const {
    PetscReal minimum = 0;
    check(tracking::find_worst_case(smoother, gamma, estimate, worst, &minimum));
    REQUIRE(status_of(smoother.ils) == ILS_MINIMIZER);
    return minimum;
  }

  Owner<Vec> y, truth, filtered, smoothed, worst;
  tracking::Smoother smoother;
  PetscReal optimal = 0;
};

tracking::Model random_model(Random &random) {
  const auto scale = [&] { return std::pow(10.0, std::uniform_real_distribution(-2.0, 1.0)(random)); };
  return {scale(), {scale(), -scale()}, {scale(), scale()}, {scale(), scale()}, scale()};
}

}  // namespace

TEST_CASE("each fold equals a fresh fit of the remaining rows") {
  const Storage storage = GENERATE(Storage::kSparse, Storage::kDense);
  const int folds = GENERATE(2, 5, 47);
  CAPTURE(storage, folds);
  Random random(folds);
  const Dense a = random_matrix(47, 7, random, 0.6);
  const Vector b = random_vector(a.rows, random);
  const Owner<Mat> matrix = distribute(a, storage);
  const Owner<Vec> observed = distribute(b);
  const Owner<Vec> x = distribute(Vector(a.columns));
  Owner<ILS> ils;
  check(ILSCreate(PETSC_COMM_WORLD, ils.out()));

  for (int fold = 0; fold < folds; ++fold) {
    Owner<IS> rows;
    PetscReal squared_error = 0;
    check(create_fold(matrix, fold, folds, rows.out()));
    check(fit_without(ils, matrix, observed, rows, x, &squared_error));
    const Vector fresh = fit_outside_fold(a, b, fold, folds);
    const Vector errors = difference(a * fresh, b);
    double expected = 0;
    for (int i = fold; i < a.rows; i += folds) expected += errors[i] * errors[i];
    CHECK(status_of(ils) == ILS_MINIMIZER);
    CHECK(relative_error(gather(x), fresh) < 1e-8);
    CHECK(squared_error == Approx(expected).epsilon(1e-6));
  }
}

TEST_CASE("a fold that takes a column's only row is singular, and the next is fitted") {
  const Owner<Mat> a = distribute(Dense{{0, 1}, {1, 0}, {1, 0}, {1, 0}});
  const Owner<Vec> b = distribute(Vector{7, 1, 2, 4});
  const Owner<Vec> x = distribute(Vector(2));
  Owner<ILS> ils;
  check(ILSCreate(PETSC_COMM_WORLD, ils.out()));
  for (const int fold : {0, 1}) {
    Owner<IS> rows;
    PetscReal squared_error = 0;
    check(create_fold(a, fold, 4, rows.out()));
    check(fit_without(ils, a, b, rows, x, &squared_error));
    CHECK(status_of(ils) == (fold == 0 ? ILS_SINGULAR : ILS_MINIMIZER));
  }
  CHECK(relative_error(gather(x), {3, 7}) < 1e-8);
}

TEST_CASE("the optimal level of 40 steps parts the attainable levels from the others") {
  const Target target({}, 40);
  CHECK(std::abs(target.optimal - 0.7848463244) < 1e-10);
  const ILSDefiniteness above = target.verdict(0.784847);
  CHECK((above == ILS_DEFINITENESS_PROVED || above == ILS_DEFINITENESS_LIKELY));
  CHECK(target.verdict(0.784846) == ILS_DEFINITENESS_VIOLATED);
}

TEST_CASE("the tracks are those of a Rauch-Tung-Striebel smoother") {
  const int steps = GENERATE(1, 2, 40, 41, 3000);
  CAPTURE(steps);
  Random random(steps);
  const tracking::Model model = steps == 40 || steps == 3000 ? tracking::Model{} : random_model(random);
  const Target target(model, steps);
  const Tracks expected = rauch_tung_striebel(model, gather(target.y));
  CHECK(relative_error(gather(target.filtered), expected.filtered) < 1e-12);
  CHECK(relative_error(gather(target.smoothed), expected.smoothed) < 1e-11);
  CHECK(target.verdict(0.999 * target.optimal) == ILS_DEFINITENESS_VIOLATED);
  for (const double factor : {1.001, 3.0}) {
    CHECK(target.minimize(factor * target.optimal, target.smoothed) > 0);
    CHECK(relative_error(gather(target.worst), expected.smoothed) < 1e-9);
  }
}

TEST_CASE("the optimal level and the filter's worst case agree with dense algebra") {
  Random random(GENERATE(1, 2, 3, 4));
  const Target target(random_model(random), 25);
  const Dense a1 = gather(target.smoother.A1);
  const Dense l = gather(target.smoother.L);
  const Vector b1 = gather(target.smoother.b1);
  const Dense p = transpose(a1) * a1;
  // The norm of the map from the whitened disturbances to the smoother's error.
  CHECK(target.optimal == Approx(svd(l * solve(p, transpose(a1))).values[0]).epsilon(1e-8));

  const double gamma = 1.05 * target.optimal;
  const Dense a2 = (1 / gamma) * l;
  const Vector b2 = a2 * gather(target.filtered);
  const Vector x = solve(p - transpose(a2) * a2, difference(transpose(a1) * b1, transpose(a2) * b2));
  const double minimum = std::pow(norm(difference(b1, a1 * x)), 2) - std::pow(norm(difference(b2, a2 * x)), 2);
  CHECK(target.minimize(gamma, target.filtered) == Approx(minimum).epsilon(1e-8));
  CHECK(relative_error(gather(target.worst), x) < 1e-8);
}

TEST_CASE("the simulation is one stream of noise, whatever the number of ranks") {
  const tracking::Model model;
  const Target target(model, 10);
  const Vector truth = gather(target.truth);
  const Vector y = gather(target.y);
  tracking::Noise noise(1);
  for (std::size_t k = 0; k < y.size(); ++k) {
    const tracking::Pair &variance = k == 0 ? model.start_variance : model.drift_variance;
    const tracking::Pair mean =
        k == 0 ? model.start : tracking::Pair{truth[2 * k - 2] + model.dt * truth[2 * k - 1], truth[2 * k - 1]};
    CHECK(truth[2 * k] - mean[0] == Approx(noise(variance[0])));
    CHECK(truth[2 * k + 1] - mean[1] == Approx(noise(variance[1])));
    CHECK(y[k] - truth[2 * k] == Approx(noise(model.measurement_variance)));
  }
}

}  // namespace ibs::test
