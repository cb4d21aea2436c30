"""What to do about a plant's recovery: bottlenecks, stock, measures, yearly risk and sweeps."""

from lifelines_dt.recovery.decisions.bottlenecks import Bottlenecks, find_bottlenecks
from lifelines_dt.recovery.decisions.measures import MeasureChoice, choose_measures
from lifelines_dt.recovery.decisions.risk import AnnualRisk, annual_risk
from lifelines_dt.recovery.decisions.sizing import StockSizing, size_stock
from lifelines_dt.recovery.decisions.sweeps import StockComparison, Sweep, compare_stock, sweep
from lifelines_dt.recovery.decisions.whole import Plan, plan

__all__ = [
    "AnnualRisk",
    "Bottlenecks",
    "MeasureChoice",
    "Plan",
    "StockComparison",
    "StockSizing",
    "Sweep",
    "annual_risk",
    "choose_measures",
    "compare_stock",
    "find_bottlenecks",
    "plan",
    "size_stock",
    "sweep",
]
