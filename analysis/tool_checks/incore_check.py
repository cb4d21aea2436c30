"""Runs in pyincore's environment: each curve on day 7, and the day on which it reaches 0.9."""

import json
import sys

from pyincore import RestorationCurveSet

curves = RestorationCurveSet.from_json_file(sys.argv[1])
forward = curves.calculate_restoration_rates(time=7)
inverse = curves.calculate_inverse_restoration_rates(time=0.9)
print(json.dumps([list(map(float, each.values())) for each in (forward, inverse)]))
