"""Trains Stable-Baselines3's PPO, scores it, and saves it for `drgym eval` and `drgymd`.

python stable_baselines.py --traces recordings/train --test-traces recordings/test
"""

import argparse

import gymnasium
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

import drgym

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--traces", help="what to train on [default: built-in motion]")
parser.add_argument("--test-traces", help="what to score on; needed with --traces")
parser.add_argument("--config", help="a TOML file of settings")
parser.add_argument("--steps", type=int, default=500_000)
parser.add_argument("--out", default="policy.json")
arguments = parser.parse_args()

flnn = drgym.fit_flnn(arguments.traces, config=arguments.config)
task = {"traces": arguments.traces, "config": arguments.config, "flnn": flnn}
env = gymnasium.make("drgym/DeadReckoning-v0", **task)
model = PPO(
    "MlpPolicy",
    make_vec_env(drgym.DeadReckoningEnv, n_envs=32, env_kwargs=task),
    learning_rate=lambda left: 5e-3 * left,
    n_steps=64,
    batch_size=512,
    n_epochs=4,
    gamma=0.9,
    gae_lambda=0.8,
    policy_kwargs={"net_arch": [32, 32]},
    seed=1,
    device="cpu",
)


def report(name: str) -> None:
    scores = drgym.evaluate(
        lambda observations: model.predict(observations, deterministic=True)[0],
        arguments.test_traces,
        env=env,
    )
    print(f"{name}: cost saving {scores['cost_saving']:.4f}. {scores['verdict']}")


report("Untrained")
model.learn(arguments.steps)
report("Trained")

network = [model.policy.mlp_extractor.policy_net, model.policy.action_net]
drgym.save_policy(arguments.out, network, env=env)
