"""Times several set-ups on one problem: interleaved, with the slow ones cut off and not repeated."""

import math
from contextlib import closing
from dataclasses import dataclass, field
from typing import Optional

from report.worker import Fields, Launcher, Worker

STOCK_LIMIT = 15.0
OWN_LIMIT = 60.0
CUT_OFF = 3.0  # times the best stock time so far
CONTENDER = 1.5  # a stock set-up is repeated if it is within this factor of the best
OURS = ("ibs", "traffic", "fused")


def number(fields: Fields, name: str) -> float:
    return float(fields.get(name, "nan"))


@dataclass
class Race:
    name: str
    problem: Fields
    stock: list[str]
    runs: dict[str, Fields] = field(default_factory=dict)

    def seconds(self, setup: str) -> float:
        """Infinite unless the answer was right."""
        run = self.runs.get(setup, {})
        return number(run, "seconds") if run.get("status") == "ok" else math.inf

    def winner(self) -> Optional[str]:
        return min(self.stock, key=self.seconds) if self.best_stock() < math.inf else None

    def best_stock(self) -> float:
        return min(map(self.seconds, self.stock), default=math.inf)

    def ratio(self) -> float:
        return self.seconds("ibs") / self.best_stock() if self.winner() else math.nan

    def record(self, setup: str, run: Fields) -> None:
        """Keeps the fastest run. A wrong answer of ours replaces it, whatever its time."""
        if setup not in self.runs or (number(run, "seconds") < self.seconds(setup) if run["status"] == "ok"
                                      else setup in OURS):
            self.runs[setup] = run


@dataclass
class Runner:
    launcher: Launcher
    only_problems: Optional[list[str]]
    only_setups: Optional[list[str]]
    repeats: int
    scale: float
    ranks: int
    failures: list[str] = field(default_factory=list)

    def problems(self, group: str) -> list[str]:
        return [name for name in self.launcher.problems(group) if not self.only_problems or name in self.only_problems]

    def race(self, name: str, always: tuple[str, ...] = ("ibs",), *, stock: bool = True, paper: bool = False,
             ranks: int = 0, scale: float = 1, repeats: int = 0, solves: int = 1) -> Race:
        """`always` are never cut off for being slow. `solves` stretches the time limits."""
        with closing(Worker(self.launcher, name, scale * self.scale, ranks or self.ranks)) as worker:
            rivals = worker.description["setups"].split(",") * stock + ["ibs4"] * paper
            rivals = [setup for setup in rivals if not self.only_setups or setup in self.only_setups]
            race = Race(name, worker.description, [setup for setup in rivals if setup != "ibs4"])
            for repeat in range(repeats or self.repeats):
                for setup in (*always, *rivals):
                    best = race.best_stock()
                    if setup in always:
                        wanted, limit = race.seconds(setup) < math.inf, OWN_LIMIT * solves
                    else:
                        # A first run pays for loading libraries, which can decide a race of milliseconds.
                        wanted = race.seconds(setup) < CONTENDER * best + 0.1
                        limit = min(STOCK_LIMIT * solves, max(CUT_OFF * best, 1))
                        if setup == "ibs4" and "minres" in rivals:  # the paper's own examples, which it does solve
                            limit = OWN_LIMIT
                    if repeat == 0 or wanted:
                        race.record(setup, worker.run(setup, limit))
        self.failures += [f"{setup} on {worker.label}: {race.runs[setup]}" for setup in always
                          if race.seconds(setup) == math.inf]
        return race
