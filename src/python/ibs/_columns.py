"""How the entries of x relate to the columns of A as it was given."""

from dataclasses import dataclass
from typing import Any, Optional, Sequence

import numpy as np
from numpy.typing import NDArray

from ._arrays import indices_of


@dataclass
class Columns:
    count: int  # of x
    intercept: bool
    names: Optional[list[str]] = None
    factors: tuple[dict[str, Any], ...] = ()  # as _core.expand describes them
    expanded_sources: Optional[list[int]] = None

    @property
    def sources(self) -> NDArray[Any]:
        """The column of A behind each entry; -1 for the intercept."""
        if self.expanded_sources is not None:
            return np.array(self.expanded_sources)
        return np.arange(self.count) - self.intercept

    @property
    def is_measured(self) -> NDArray[Any]:
        """False for an intercept and for indicators."""
        measured = self.sources >= 0
        for factor in self.factors:
            measured[factor["first"]:factor["first"] + factor["columns"]] = False
        return measured

    def describe(self, entry: int) -> str:
        if self.intercept and entry == 0:
            return "the intercept"
        return f"column {self.names[entry]!r}" if self.names else f"column {entry - self.intercept}"


def positions_of(chosen: Any, count: int, names: Optional[list[str]], factors: Sequence[dict[str, Any]],
                 argument: str, keeps_order: bool = False) -> NDArray[Any]:
    """As indices_of(), and a string is one of `names`, or a factor with all of its indicators."""
    if isinstance(chosen, str):
        chosen = [chosen]
    if not hasattr(chosen, "__iter__") or (isinstance(chosen, np.ndarray) and chosen.dtype.kind not in "UO"):
        return indices_of(chosen, count, argument, keeps_order)
    items = tuple(chosen)
    if not any(isinstance(item, str) for item in items):
        return indices_of(items, count, argument, keeps_order)
    if names is None:
        raise TypeError(f"{argument} must be a list of integers, since A has no names")
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    for factor in factors:
        places[factor["name"]] = list(range(factor["first"], factor["first"] + factor["columns"]))
    for item in items:
        if isinstance(item, str) and item not in places:
            shown = 12
            raise ValueError(f"{argument}: there is no column {item!r}; there are "
                             f"{', '.join(map(repr, names[:shown]))}{', ...' * (len(names) > shown)}")
    listed = [place for item in items for place in (places[item] if isinstance(item, str) else [item])]
    return indices_of(listed, count, argument, keeps_order)
