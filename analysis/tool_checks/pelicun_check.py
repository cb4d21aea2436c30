"""Runs in pelicun's environment: the probability by day 7 of each curve as it was loaded."""

import json
import sys

import numpy as np
import pandas as pd
from pelicun import uq
from pelicun.assessment import Assessment

assessment = Assessment({"PrintLog": False})
names = [each.removesuffix("-Time") for each in pd.read_csv(sys.argv[1])["ID"]]
assets = pd.DataFrame({"Units": "ea", "Location": "1", "Direction": "1", "Theta_0": 1}, index=names)
assessment.asset.load_cmp_model({"marginals": assets})
assessment.loss.decision_variables = ("Time",)
assessment.loss.add_loss_map(pd.DataFrame({"Repair": names}, index=names))
assessment.loss.load_model_parameters([sys.argv[1]])
day = assessment.unit_conversion_factors["day"]
probabilities = {}
for (name, _), row in assessment.loss.ds_model.loss_params["DS1"].iterrows():
    theta = np.array([row["Theta_0"], row["Theta_1"]], dtype=float)
    variable = uq.rv_class_map(row["Family"])(name, theta)
    probabilities[name] = float(variable.cdf(np.array([7.0 * day]))[0])
print(json.dumps(probabilities))
