"""Runs MODEL.onnx on the rows of a JSON file; prints its inputs, actions and scores."""

import json
import sys
from pathlib import Path

import numpy as np
import onnxruntime

session = onnxruntime.InferenceSession(sys.argv[1], providers=["CPUExecutionProvider"])
policy = json.loads(session.get_modelmeta().custom_metadata_map["policy"])
rows = np.array(json.loads(Path(sys.argv[2]).read_text()), dtype=np.float32)
action, scores = session.run(["action", "scores"], {"observation": rows})
json.dump([policy["inputs"], action.tolist(), scores.tolist()], sys.stdout)
