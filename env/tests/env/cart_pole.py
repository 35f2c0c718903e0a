"""Steps Gymnasium's cart-pole once from each [state, action] on standard input."""

import json
import sys

import gymnasium
import numpy

env = gymnasium.make("CartPole-v1").unwrapped
answers = []
for state, action in json.load(sys.stdin):
    env.reset()
    env.state = numpy.array(state)
    observation, reward, terminated, _, _ = env.step(action)
    answers.append([observation.tolist(), reward, terminated])
json.dump(answers, sys.stdout)
