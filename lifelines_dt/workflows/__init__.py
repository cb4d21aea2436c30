"""The users' verbs: fit by group, compare a refit, predict, validate, look up a curve."""

from lifelines_dt.fitting.prior import Prior
from lifelines_dt.workflows.customers import CustomerRestoration, customer_restoration
from lifelines_dt.workflows.fit_groups import fit
from lifelines_dt.workflows.fits import Fits, load_fits
from lifelines_dt.workflows.forecast import Forecast, predict
from lifelines_dt.workflows.group_fit import GroupFit
from lifelines_dt.workflows.hierarchical import HierarchicalFit, fit_hierarchical
from lifelines_dt.workflows.pooled import RecommendedModel, recommended_model
from lifelines_dt.workflows.published import compare_published
from lifelines_dt.workflows.refit import Change, Refit, compare_refit
from lifelines_dt.workflows.resolve import resolve_restoration, restoration_function
from lifelines_dt.workflows.validation import ModelScore, Validation, validate

__all__ = [
    "Change",
    "CustomerRestoration",
    "Fits",
    "Forecast",
    "GroupFit",
    "HierarchicalFit",
    "ModelScore",
    "Prior",
    "RecommendedModel",
    "Refit",
    "Validation",
    "compare_published",
    "compare_refit",
    "customer_restoration",
    "fit",
    "fit_hierarchical",
    "load_fits",
    "predict",
    "recommended_model",
    "resolve_restoration",
    "restoration_function",
    "validate",
]
