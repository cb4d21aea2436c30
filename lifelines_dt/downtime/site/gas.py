"""Gas, for which too few outages are on record: the SME Agency's means, and what is assumed.

The Agency gives each class a mean outage, and a final restoration of twice that. Both hold if the
area's time is gamma with shape 2 and customers come back at an even rate, which makes one
customer's time exponential.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

from lifelines_dt._base import DEFAULT_SEED, Caution, Origin, caution, checksum, dataset_path
from lifelines_dt.data.site import sme_agency_days
from lifelines_dt.downtime.fitted_outage import SiteOutageByShaking
from lifelines_dt.restoration import Array, RestorationFunction
from lifelines_dt.restoration.by_shaking import (
    OutageByShaking,
    OutagePoint,
    OutageTable,
)
from lifelines_dt.restoration.outage_curve import OutageCurve
from lifelines_dt.shaking import JMA_CLASSES, SCALES


def sme_means(lifeline: str) -> dict[str, float]:
    """The Agency's mean days, by JMA class."""
    rows = sme_agency_days()
    rows = rows[rows["lifeline"] == lifeline]
    return dict(zip(rows["jma_class"], rows["mean_days"].astype(float), strict=True))


@dataclass(frozen=True, eq=False, kw_only=True)
class AssumedOutage(SiteOutageByShaking):
    table: OutageTable = field(repr=False)

    @cached_property
    def curve(self) -> OutageCurve:
        return replace(self.table.curve, cap_days=self.cap_days)

    def plausible(self, count: int, seed: int = DEFAULT_SEED) -> tuple[OutageByShaking, ...]:
        return ()

    def plausible_at(self, jma: float, scatter: float, probabilities: Array, days: Array) -> None:
        return None

    def range_warnings(self, level: float) -> tuple[Caution, ...]:
        if level < JMA_CLASSES["6-"].start:
            return (caution("site-gas-below-classes", "gas", shaking=SCALES["jma"].text(level)),)
        if level > self.table.points[-1].level:
            return (caution("site-gas-above-classes", "gas", shaking=SCALES["jma"].text(level)),)
        return ()


def assumed_gas(cap_days: float, *, of_customer: bool) -> AssumedOutage:
    points = [
        OutagePoint(
            JMA_CLASSES[name].middle,
            1,
            RestorationFunction.of("gamma", shape=1 if of_customer else 2, scale=mean_days),
        )
        for name, mean_days in sme_means("gas").items()
    ]
    weakest = points[0].restoration
    onset = (
        OutagePoint(JMA_CLASSES["5+"].start, 0, weakest),
        OutagePoint(JMA_CLASSES["6-"].start, 1, weakest),
    )
    content = dataset_path("sme_agency_days.csv").read_bytes().replace(b"\r\n", b"\n")
    origin = Origin(
        "by shaking",
        "the SME Agency's means",
        "gas",
        "one customer" if of_customer else "the area",
        checksums=(("sme_agency_days.csv", checksum(content)),),
        note=f"capped at {cap_days:g} days",
    )
    table = OutageTable("jma", (*onset, *points))
    warnings = (caution("site-gas-assumed", "gas"),)
    return AssumedOutage(origin=origin, warnings=warnings, cap_days=cap_days, table=table)
