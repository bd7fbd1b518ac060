"""The tables that set ibs beside the other set-ups."""

from report.chart import Pair, bar_chart
from report.page import Page, figure, geometric_mean, table
from report.race import Race, number

METHOD = """Seconds from matrices in memory to x, the best of the interleaved runs. The time of ibs includes its choice
of method, its verdict and its error estimate. Every answer is within 1e-8 of a reference computed by stock PETSc,
unless its error is given. `> t` was cut off at t seconds, and a dash does not fit in memory."""

ORACLE = """A stock Krylov method is handed the answer, and stops the moment that its true relative error is 1e-8; the
comparisons are off the clock."""


def setup_title(setup: str, ranks: int) -> str:
    kinds = {"jacobi": "Jacobi", "cholesky": "Cholesky", "amg": "BoomerAMG",
             "icc": "ICC" if ranks == 1 else "block ICC"}
    names = {"lsqr": "LSQR", "minres": "MINRES", "ibs4": "the paper's ibs4", "trlanczos": "Lanczos SVD",
             "sinvert": "shift-invert", "gd": "Davidson", "lobpcg": "LOBPCG", **kinds}
    first, _, second = setup.partition("_")
    if not second:
        return names[first]
    return f"{names[first]} of {second.upper()}" if second in ("p", "s") else f"{names[first]} + {names[second]}"


def cell(race: Race, setup: str) -> str:
    if setup not in race.runs:
        return ""
    run = race.runs[setup]
    seconds = figure(number(run, "seconds"))
    if run["status"] == "ok":
        return f"**{seconds}**" if setup == race.winner() else seconds
    if run["status"] == "cut":
        return f"> {figure(number(run, 'limit'), 2)}"
    if run["status"] == "impossible":
        return "–"
    if "error" not in run:
        return "failed"
    verdict = "" if run["status"] == "inaccurate" else f"{run['status']}, "
    return f"{seconds} ({verdict}error {number(run, 'error'):.0e})"


def mean_ratio(races: list[Race]) -> str:
    ratios = [race.ratio() for race in races]
    if len(races) < 2:
        return ""
    return (f" Over {', '.join(race.name for race in races) if len(races) < 7 else 'all'}, the geometric mean of the "
            f"ratio is **{figure(geometric_mean(ratios), 2)}** and the largest is {figure(max(ratios), 2)}.")


def comparison(title: str, races: list[Race], ranks: int, note: str = ORACLE) -> Page:
    used = {setup for race in races for setup in race.runs} - {"ibs"}
    setups = sorted(used, key=lambda setup: (setup == "ibs4", setup))
    times = table(["problem", "ibs", "ratio", *(setup_title(setup, ranks) for setup in setups)],
                  [[race.name, cell(race, "ibs"), figure(race.ratio(), 2), *(cell(race, setup) for setup in setups)]
                   for race in races])
    outcomes = table(
        ["problem", "what ibs chose", "iterations", "error", "its estimate", "matrices, MB", "ibs, MB", "stock, MB"],
        [[race.name, run.get("method", "–"), run.get("iterations", "–"), f"{number(run, 'error'):.0e}",
          f"{number(run, 'estimate'):.0e}", figure(number(race.problem, "megabytes")), figure(number(run, "megabytes")),
          figure(number(race.runs.get(race.winner() or "", {}), "megabytes"))]
         for race in races for run in [race.runs["ibs"]]])
    problems = table(["problem", "p", "q", "n", "what it is"],
                     [[race.name, *(race.problem[key] for key in ("p", "q", "n", "description"))] for race in races])
    # Ordinary least squares stands beside the indefinite problems, and outside their mean.
    averaged = [race for race in races if race.problem["q"] != "0"] or races
    chart = bar_chart([Pair(race.name, race.seconds("ibs"), race.best_stock(), setup_title(winner, ranks))
                       for race in races for winner in [race.winner()] if winner])
    return Page(title, [
        times, f"The ratio is the time of ibs over the best stock time, on {ranks} rank{'s' * (ranks > 1)}."
        + mean_ratio(averaged), METHOD, note, "## Method and memory", outcomes,
        "The last two columns are the peak of resident memory that a run adds to the matrices, on the fullest rank.",
        "## Problems", problems], chart if len(races) > 1 else "")
