"""The plant model: its parts, its recovery, and the decisions that follow."""

from lifelines_dt.recovery.curve import recovery_curve
from lifelines_dt.recovery.hazard import HazardCurve
from lifelines_dt.recovery.plant import Plant
from lifelines_dt.recovery.results import Recovery, ScenarioRecovery

__all__ = ["HazardCurve", "Plant", "Recovery", "ScenarioRecovery", "recovery_curve"]
