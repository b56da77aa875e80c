"""Choosing local models by their errors on held-out data.

All windows are tried with a few ridges. The best then get other neighbours and hops.
"""

from collections.abc import Callable
from itertools import product

from takens.forecasting.local_models import Member, Setting, Space
from takens.model.arrays import Floats, Integers
from takens.neighbors.threads import Workers
from takens.preparation.history import History
from takens.preparation.projection import Projection

# A window's length in time scales, its coordinates, and how much its start fades.
_WINDOWS = ((1, 5, 2), (2, 8, 2), (4, 12, 4), (8, 12, 2), (16, 16, 2))
_JOINT_WINDOWS = ((0.25, 6, 2), (1, 10, 2), (4, 16, 3))  # several channels need less past
_LONGER_WINDOWS = ((32, 16, 3), (64, 16, 3))  # tried only while the longest wins
_RIDGES = (1e-7, 1e-4, 1e-2)  # for clean data, slight noise and strong noise
_NEIGHBORS, _MORE_NEIGHBORS = 16, 48  # one for each coordinate; and for noise
_MOST_HOPS, _LONG_HOP = 20, 3  # each is a search; and a long one, in usual ones
_FEWEST_STATES = 2 * _NEIGHBORS  # or a neighbourhood would not be local
_FINALISTS, _MEMBERS = 3, 5  # a median of five outvotes two stray ones


class ModelSelection:
    """Models learn on `earlier`, and `score` rates their forecasts from `origins` in `past`."""

    def __init__(
        self,
        earlier: History,
        past: History,
        origins: Integers,
        steps: int,
        score: Callable[[Floats], float],
        workers: Workers,
    ) -> None:
        self._earlier, self._past, self._origins, self._steps = earlier, past, origins, steps
        self._score, self._workers = score, workers
        self._scores: dict[Member, float] = {}

    def best(self, scale: int, longest: int, given: list[Projection], only: bool) -> list[Member]:
        """An ensemble; none if the data is too short. No window is longer than `longest`.

        With `only`, no projection is tried but those given.
        """
        unit = min(scale, max(self._steps, 8))  # few steps need no long memory
        hop = min(max(unit // 2, -(-self._steps // _MOST_HOPS)), self._steps)
        ahead, width = min(_LONG_HOP * hop, self._steps), self._past.values.shape[1]

        def try_windows(
            windows: list[tuple[float, int, int, int]], projections: list[Projection]
        ) -> None:
            shapes = [(round(scales * unit) + 1, *rest) for scales, *rest in windows if not only]
            wanted = [shape for shape in shapes if self._holds(shape[0], ahead, longest)]
            projections = projections + self._workers.map(
                lambda shape: self._projection(*shape), wanted
            )
            spaces = self._workers.map(
                lambda n: Space(self._earlier, n, ahead, self._workers), projections
            )
            self._try([Member(n, Setting(_NEIGHBORS, r, hop)) for n, r in product(spaces, _RIDGES)])

        try_windows(
            [(*each, 1) for each in _WINDOWS]
            + [(*each, width) for each in (_JOINT_WINDOWS if width > 1 else ())],
            [projection for projection in given if self._holds(projection.length, ahead, longest)],
        )
        for window in _LONGER_WINDOWS:
            if self._scores and self._ranked()[0].space.projection.length > window[0] * unit // 2:
                try_windows([(*window, 1)], [])
        by_space = {each.space: each for each in reversed(self._ranked())}
        finalists = sorted(by_space.values(), key=self._scores.__getitem__)[:_FINALISTS]
        self._try([other for each in finalists for other in _variants(each, ahead)])
        return self._ranked()[:_MEMBERS]

    def _holds(self, length: int, ahead: int, longest: int) -> bool:
        return length <= longest and len(self._earlier.origins(length, ahead)) >= _FEWEST_STATES

    def _projection(self, length: int, dimension: int, fading: int, width: int) -> Projection:
        earlier = self._earlier.only(list(range(width)))
        return Projection.principal(
            earlier.values, earlier.origins(length, 0), length, dimension, fading
        )

    def _try(self, members: list[Member]) -> None:
        def score(member: Member) -> float:
            space, setting = member
            return self._score(space.forecast(setting, self._past, self._origins, self._steps))

        members = [each for each in dict.fromkeys(members) if each not in self._scores]
        self._scores.update(zip(members, self._workers.map(score, members), strict=True))

    def _ranked(self) -> list[Member]:
        return sorted(self._scores, key=self._scores.__getitem__)


def _variants(member: Member, long_hop: int) -> list[Member]:
    space, setting = member
    more = min(_MORE_NEIGHBORS, len(space) // 2)
    changed = [
        setting._replace(neighbors=more),
        setting._replace(hop=long_hop),
        setting._replace(hop=-(-setting.hop // 2)),
        setting._replace(neighbors=more, hop=long_hop),
        setting._replace(neighbors=_NEIGHBORS * 3 // 2, ridge=setting.ridge / 10),
        setting._replace(ridge=setting.ridge / 30),
    ]
    return [Member(space, each) for each in changed]
