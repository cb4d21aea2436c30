"""Reading, checking and categorising downtime records, and the bundled database."""

from lifelines_dt.data.categories import (
    GROUP_ORDER,
    LIFELINES,
    canonical_lifeline,
    classify_country,
    magnitude_class,
)
from lifelines_dt.data.database import (
    corrections,
    earthquakes,
    published_frequencies,
    published_parameters,
)
from lifelines_dt.data.load import load_records
from lifelines_dt.data.records import Records

__all__ = [
    "GROUP_ORDER",
    "LIFELINES",
    "Records",
    "canonical_lifeline",
    "classify_country",
    "corrections",
    "earthquakes",
    "load_records",
    "magnitude_class",
    "published_frequencies",
    "published_parameters",
]
