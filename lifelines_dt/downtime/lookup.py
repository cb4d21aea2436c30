"""From words such as "power in Japan" to a restoration function."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

from lifelines_dt._base import (
    FilePath,
    InputError,
    choose,
    issues_warnings,
    labelled,
    read_stored_json,
)
from lifelines_dt._base.errors import located
from lifelines_dt.downtime.by_group.fit_groups import make_fitter
from lifelines_dt.downtime.by_group.fits import fits_from_saved
from lifelines_dt.downtime.by_group.group_fit import GroupFit, Method
from lifelines_dt.downtime.by_group.groups import split
from lifelines_dt.downtime.by_group.published import published_function
from lifelines_dt.downtime.forecast.model import recommended_model
from lifelines_dt.downtime.inputs import RecordsLike, as_records, bundled
from lifelines_dt.restoration import GAMMA, FamilyName, RestorationFunction

_SCENARIO_KEYS = ("magnitude", "country", "development", "region")
_FIT_KEYS = ("lifeline", "category", "group", "family", "method")
_KEYS_OF_MODEL = {
    "recommended": ("lifeline", *_SCENARIO_KEYS, "set", "records"),
    "group": (*_FIT_KEYS, "set", "records"),
    "published": ("lifeline", "group", "family"),
    "saved": ("file", *_FIT_KEYS, "given"),
}


@issues_warnings
def restoration_function(
    lifeline: str | None = None,
    *,
    model: Literal["recommended", "group", "published"] | None = None,
    group: str | None = None,
    category: str | None = None,
    country: str | None = None,
    magnitude: float | None = None,
    development: str | None = None,
    region: str | None = None,
    family: FamilyName | None = None,
    method: Method | None = None,
    set: str | None = None,
    records: RecordsLike = None,
    file: FilePath | None = None,
    given: Mapping[str, float | str] | None = None,
) -> RestorationFunction:
    """One lifeline's curve: a forecast, a group's fit, a published curve or a saved one.

    Parameters
    ----------
    lifeline : str
        "power", "water", "gas" or "telecom", or one of your own records.
    model : {"recommended", "group", "published"}, optional
        The forecast for a new earthquake, which is the default; one group's own fit, which is the
        default with `group`, `category`, `family` or `method`; or the gamma that Kammouh,
        Cimellaro and Mahin (2018) print for `group`.
    group : str, optional
        Such as "Japan", "7-7.9", "developed" or "all".
    category : str, optional
        What `group` is a group of, as `by` in `fit`. Needed for a column of yours.
    country : str, optional
        For the forecast. It sets `development` and `region`.
    magnitude : float, optional
        For the forecast.
    development, region : str, optional
        For the forecast, in place of `country`.
    family : str, optional
        Of a group's fit. By default gamma.
    method : {"mle", "moments", "bayes"}, optional
        Of a group's fit. By default mle.
    set : str, optional
        The bundled set of records. By default "curated".
    records : Records, path or DataFrame, optional
        Records to use in place of `set`.
    file : str or path, optional
        A saved curve; or saved fits or regressions, of which the other arguments must pick one.
    given : mapping, optional
        For a saved regression, the value of each column of its terms.

    Returns
    -------
    RestorationFunction
        The probability of service against days, with its origin and its warnings.

    Examples
    --------
    >>> round(dt.restoration_function("water", country="Japan").median())
    10
    >>> print(dt.restoration_function("power", model="published", group="USA").params)
    {'shape': 2.24621, 'scale': 0.881828}
    """
    return look_up({name: value for name, value in locals().items() if value is not None})


def look_up(stated: dict[str, Any]) -> RestorationFunction:
    """`stated` holds the arguments of `restoration_function` that were given."""
    if "file" in stated:
        model = "saved"
    else:
        inferred = "group" if stated.keys() & _FIT_KEYS[1:] else "recommended"
        model = choose(
            "model", stated.pop("model", inferred), ("recommended", "group", "published")
        )
    if stray := [key for key in stated if key not in _KEYS_OF_MODEL[model]]:
        raise InputError(
            f"{stray[0]} has no effect on a {model} curve, which takes "
            f"{', '.join(key for key in _KEYS_OF_MODEL[model] if key != 'records')}. "
            "Remove it, or choose another model."
        )
    if model == "saved":
        return _saved(stated.pop("file"), stated)
    if "lifeline" not in stated:
        raise InputError('No lifeline is named. Give one, such as lifeline = "power".')
    if model == "published":
        choose("published family", stated.get("family", GAMMA.name), [GAMMA.name])
        return published_function(stated["lifeline"], stated.get("group", ""))
    if "set" in stated and "records" in stated:
        raise InputError(
            "Both set and records are given. Use load_records(FILE, add=True, set=...)."
        )
    records = (
        bundled(stated.pop("set")) if "set" in stated else as_records(stated.pop("records", None))
    )
    if model == "recommended":
        return recommended_model(records).function(**stated)
    groups = split(records, stated.get("category"), stated["lifeline"]).groups
    default = "all" if len(groups) == 1 or "category" not in stated else ""
    name = choose("group", stated.get("group", default), dict.fromkeys(g.name for g in groups))
    matches = [group for group in groups if group.name == name]
    if len(matches) > 1:
        raise InputError(f"Several categories have a group {name!r}. Also give category.")
    fitter = make_fitter(records, stated.get("family", GAMMA.name), stated.get("method", "mle"))
    return _function_of(fitter.fit(matches)[0][0])


def _saved(path: FilePath, choice: dict[str, Any]) -> RestorationFunction:
    saved = read_stored_json(path)
    if "regressions" in saved:
        return _of_regression(saved, path, choice)
    if "given" in choice:
        raise InputError(f"{path}: given is for a saved regression, and this is none. Remove it.")
    fits = fits_from_saved(saved, path) if "fits" in saved else None
    try:
        if fits is not None:
            return _function_of(fits.one(**choice))
        function = RestorationFunction.from_dict(saved)
        for key, value in choice.items():
            held = function.family if key == "family" else getattr(function.origin, key, "")
            if held.casefold() != value.casefold():
                raise InputError(f"it holds one curve, whose {key} is not {value!r}. Remove {key}.")
        return function
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _of_regression(
    saved: dict[str, Any], path: FilePath, choice: dict[str, Any]
) -> RestorationFunction:
    from lifelines_dt.downtime.regression.saved import regressions_from_saved

    given = choice.pop("given", None)
    result = regressions_from_saved(saved, path, None)
    with located(path):
        if stray := [key for key in choice if key not in ("lifeline", "family")]:
            raise InputError(f"{stray[0]} has no effect on a regression. Put its values in given.")
        chosen = result.one(**choice)
        return chosen.function_at(given or dict(result.provenance.options)["given"])


def _function_of(fit: GroupFit) -> RestorationFunction:
    if fit.function is None:
        raise InputError(f"{fit.label} has no curve ({fit.status}). Choose another group or model.")
    named = labelled(f"{fit.lifeline}, {fit.group}", fit.warnings)
    return replace(fit.function, warnings=tuple(named))
