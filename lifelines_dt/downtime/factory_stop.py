"""A factory's stop by the shaking, from the factory model's draws.

It stands outside `factories/`, so that a plant's check against it loads no table and no pandas.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from lifelines_dt._base import Caution, Origin, caution, dataset_path
from lifelines_dt.downtime.fitted_outage import FittedOutage
from lifelines_dt.fitting.design import LARGEST_SIZE, PastSizes
from lifelines_dt.fitting.factory_model import COUNTED_FROM_JMA, FactoryDraws
from lifelines_dt.fitting.sampling import Sampled
from lifelines_dt.restoration import Array
from lifelines_dt.restoration.by_shaking import OutageAtShaking
from lifelines_dt.shaking import JMA_CLASSES, SCALES, GroundMotion

CAP_DAYS = 730.0
# Below this a factory was reported only because it stopped, and most will not have.
RELIABLE_FROM_JMA = JMA_CLASSES["5+"].start
_LARGE_PART, _OFTEN_CAPPED = 0.25, 0.1
_EDGES_JMA = SCALES["jma"].grid(151)[:-1]
_CELL_JMA = _EDGES_JMA[1] - _EDGES_JMA[0]


@dataclass(frozen=True, eq=False, kw_only=True)
class FactoryStop(FittedOutage):
    """The days to first or to full production, behind the seam that plants use."""

    draws: FactoryDraws

    @property
    def as_supplier(self) -> FactoryStop:
        """Without weak shaking, whose many earthquakes would swamp a yearly figure."""
        draws = replace(self.draws, counts_weak_shaking=False)
        return replace(self, draws=draws, warnings=(*self.warnings, caution("factory-as-supplier")))

    def mean_days_of_each(
        self, jma: Array, scatter: Array, rates: Array, from_jma: float = 0.0
    ) -> Array:
        """By draw: the days that earthquakes with these rates and own intensities bring.

        Only a town's intensity above `from_jma` counts, also within a conversion's scatter.
        """
        nodes = _EDGES_JMA + _CELL_JMA / 2
        edges = np.concatenate([[-np.inf], _EDGES_JMA[1:], [np.inf]])
        # Even a stated intensity is spread over a cell, since it is a node that stands for a range.
        scores = (edges - self.step_to_town - jma[:, None]) / scatter[:, None].clip(_CELL_JMA)
        weights = rates @ np.diff(special.ndtr(scores)) * (nodes > from_jma)
        return np.asarray(self.draws.by_blackout(nodes, weights, self.cap_days)[1].sum(axis=-1))

    def range_warnings(self, level: float) -> tuple[Caution, ...]:
        text, (weakest, strongest) = SCALES["jma"].text, self.jma_range
        if level < COUNTED_FROM_JMA[1] and not self.draws.counts_weak_shaking:
            return (caution("factory-stop-not-counted", shaking=text(level)),)
        if level < RELIABLE_FROM_JMA:
            return (caution("factory-weak-shaking", shaking=text(level)),)
        if weakest <= level <= strongest:
            return ()
        ends = f"{text(weakest)} to {text(strongest)}"
        return (
            caution("factory-outside-records", self.origin.group, shaking=text(level), ends=ends),
        )

    def _beyond_records(self, outage: OutageAtShaking, motion: GroundMotion) -> Iterator[Caution]:
        if self.draws.size == 0 and self.level_of(motion) >= JMA_CLASSES["6+"].start:
            yield caution("site-size-below-shaking", shaking=motion)
        if (self.draws.size or 0) > LARGEST_SIZE:
            yield caution("factory-size-above-records", size=self.draws.size, largest=LARGEST_SIZE)
        whole, past = outage.restoration.excess_days([0, self.longest_record_days])
        capped = float(outage.restoration.sf(self.cap_days * (1 - 1e-12)))
        if past >= _LARGE_PART * whole or capped >= _OFTEN_CAPPED:
            yield caution(
                "factory-mean-extrapolated",
                self.origin.group,
                shaking=motion,
                percent=100 * past / whole,
                longest_days=self.longest_record_days,
                capped=100 * capped,
                cap_days=self.cap_days,
            )


def stored(name: str) -> Any:
    """What analysis/make_factory_posteriors.py wrote."""
    return json.loads((dataset_path("posteriors") / f"factory_{name}.json").read_bytes())


@cache
def first_production() -> FactoryStop:
    """The bundled model's numbers. Its provenance and its own cautions need `bundled_model`."""
    document = stored("first")
    return FactoryStop(
        origin=Origin("by shaking", "reported Japanese factories", group="first production"),
        warnings=(),
        cap_days=CAP_DAYS,
        draws=FactoryDraws(Sampled.from_dict(document).draws, PastSizes(**document["past_sizes"])),
        jma_range=tuple(document["jma_range"]),
        longest_record_days=document["longest_record_days"],
    )
