"""Prints rliable's interquartile mean and 95% interval of a JSON list of scores."""

import json
import sys

import numpy as np
from rliable import library, metrics

np.random.seed(0)
scores = np.array(json.loads(sys.argv[1]))[:, np.newaxis]
means, intervals = library.get_interval_estimates(
    {"sweep": scores}, lambda runs: np.array([metrics.aggregate_iqm(runs)]), reps=10_000
)
print(json.dumps({"iqm": means["sweep"][0], "interval": intervals["sweep"][:, 0].tolist()}))
