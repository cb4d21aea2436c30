"""`lifelines-dt validate`."""

from lifelines_dt._base import DEFAULT_SEED, plural
from lifelines_dt.cli._output import (
    JsonFlag,
    SeedOption,
    print_json,
    print_table,
    print_text,
    progress_bar,
    warn,
    with_interval,
)
from lifelines_dt.cli._record_options import RecordsRequest, with_records


@with_records
def command(
    records: RecordsRequest, seed: SeedOption = DEFAULT_SEED, json: JsonFlag = False
) -> None:
    """Score the paper's method and the recommended model on earthquakes left out."""
    import pandas as pd

    from lifelines_dt.workflows import validate

    loaded = records.load()
    with progress_bar() as progress:
        result = validate(loaded, seed=seed, progress=progress)
    warn(result.warnings)
    if json:
        print_json(result.to_dict())
        return
    tables = {"Left out in turn": result.models, "Later, not in the papers": result.later}
    for title, scores in tables.items():
        rows = [
            {
                "model": score.name,
                "CRPS, days": with_interval(score.crps_days, score.crps_interval_days),
                "gain, %": with_interval(score.crps_gain, score.crps_gain_interval, 100),
                "log score": with_interval(score.log_score, score.log_score_interval),
                "90 % coverage": with_interval(score.coverage_90, score.coverage_90_interval, 100),
            }
            for score in scores
        ]
        if rows:
            size = f"{plural(scores[0].n_events, 'earthquake')}, {plural(scores[0].n, 'record')}"
            print_table(pd.DataFrame(rows), f"{title}: {size} [95 % interval]")
    print_text(
        "A lower CRPS and a higher log score are better. The gain is the CRPS saved on 'paper':"
    )
    print_text("a gamma for each lifeline and magnitude class.")
    if result.magnitude_gain is not None:
        gain = with_interval(result.magnitude_gain, result.magnitude_gain_interval, 100)
        print_text(f"Knowing the magnitude saves {gain} % of the recommended model's CRPS.")
