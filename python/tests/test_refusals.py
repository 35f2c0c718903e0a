"""Each mistake raises an exception that says what was expected."""

import re

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

import drgym

LINE = np.arange(40.0).reshape(20, 2)
QUICK = {"eval.tolerances": [1]}


def says(kind, text):
    return pytest.raises(kind, match=re.escape(text))


@pytest.mark.parametrize(
    ("given", "kind", "text"),
    [
        ({"settings": {"env.tolerence": 1}}, ValueError, "did you mean `env.tolerance`?"),
        ({"config": {"loss": 0.1}}, ValueError, "did you mean `link.loss`?"),
        ({"settings": {"link.loss": 2}}, ValueError, "link.loss"),
        ({"settings": {"env.tolerance": "big"}}, ValueError, "must be a number"),
        ({"settings": {"env.tolerance": float("nan")}}, ValueError, "a finite number"),
        ({"settings": {"env.tolerance": None}}, ValueError, "leave the key out"),
        ({"settings": {"env.tolerance": object()}}, TypeError, "expected `env.tolerance` to be"),
        ({"settings": {"env.kind": "cart-pole"}}, ValueError, "must be `dead-reckoning`"),
        ({"settings": {"env.histories": [4]}}, ValueError, "fit it for that history"),
        ({"settings": {"env.inputs": []}}, ValueError, "at least one input"),
        ({"settings": ["link.loss=0.1"]}, TypeError, 'like {"link.loss": 0.1}'),
        ({"tolerance": 3}, TypeError, 'settings={"env.tolerance": 3}'),
        ({"config": "missing.toml"}, ValueError, "missing.toml: cannot read it"),
        ({"traces": "missing.csv"}, ValueError, "missing.csv"),
        ({"traces": []}, ValueError, "give at least one"),
        ({"traces": LINE}, ValueError, "as `hz`"),
        ({"traces": LINE, "hz": 0}, ValueError, "traces.hz"),
        (
            {"traces": LINE.T, "hz": 20},
            ValueError,
            "x, y[, z][, qx, qy, qz, qw], but got the shape (2, 20)",
        ),
        (
            {"traces": LINE[:, 0], "hz": 20},
            ValueError,
            "(ticks, 2) or (ticks, 3), but got the shape (20,)",
        ),
        ({"traces": [LINE, LINE * np.nan], "hz": 20}, ValueError, "traces[1]"),
        ({"traces": [LINE, np.ones((9, 3))], "hz": 20}, ValueError, "traces[1] has 3"),
        (
            {"traces": [[[0, 0], [1]]], "hz": 20},
            TypeError,
            "traces[0]: expected a path, or numbers",
        ),
        ({"traces": {"x": 1}, "hz": 20}, TypeError, "expected a path, or numbers"),
        ({"flnn": {"weights": 1}}, ValueError, "what `drgym.fit_flnn` returns"),
        (
            {"flnn": {"heads": []}, "settings": {"env.predictor": "hold"}},
            ValueError,
            "must be `flnn`",
        ),
        ({"render_mode": "human"}, ValueError, '"rgb_array"'),
    ],
)
def test_a_wrong_argument(given, kind, text):
    for environment in (drgym.DeadReckoningEnv, drgym.DeadReckoningVectorEnv, drgym.SharedLinkEnv):
        with says(kind, text):
            environment(**given)


@pytest.mark.parametrize(
    ("action", "kind", "text"),
    [
        (1, ValueError, "shape (3,)"),
        ([[0, 0, 0]], ValueError, "but got the shape (1, 3)"),
        ([0.0, 1.5, 0.0], TypeError, "of integers, but got float64"),
        ([2, 0, 0], ValueError, "`send` takes a choice from 0 to 1, but got 2"),
        ([0, -1, 0], ValueError, "`threshold` takes a choice from 0 to 3, but got -1"),
        ([0, 0, 256], ValueError, "`history` takes a choice from 0 to 4, but got 256"),
    ],
)
def test_a_wrong_action_is_refused_and_changes_nothing(action, kind, text):
    env, untouched = drgym.DeadReckoningEnv(LINE, hz=20), drgym.DeadReckoningEnv(LINE, hz=20)
    env.reset(seed=1)
    untouched.reset(seed=1)
    with says(kind, text):
        env.step(action)
    assert np.array_equal(env.step([0, 0, 1])[0], untouched.step([0, 0, 1])[0])


def test_wrong_actions_for_many():
    env, actions = gymnasium.make_vec("drgym/DeadReckoning-v0", 40), np.zeros((40, 3), int)
    env.reset()
    with says(ValueError, "shape (40, 3)"):
        env.step(actions.T)
    actions[37, 1] = 4
    with says(ValueError, "`threshold` takes a choice from 0 to 3, but got 4 in row 37"):
        env.step(actions)
    with says(TypeError, "one integer"):
        env.reset(seed=[1] * 40)
    with says(ValueError, "`num_envs` from 1"):
        drgym.DeadReckoningVectorEnv(0)

    shared = drgym.SharedLinkEnv(2)
    shared.reset()
    with says(ValueError, "for ['sender_0', 'sender_1'], but got ['sender_0']"):
        shared.step({"sender_0": [0, 0, 0]})


def test_senders_on_one_link_need_one_rate(recordings, tmp_path):
    (tmp_path / "slow.csv").write_text("t,x,y\n0,0,0\n1,1,0\n2,2,1\n3,3,1\n")
    with pytest.warns(UserWarning, match="runs at 1 Hz"), says(ValueError, "need one rate"):
        drgym.SharedLinkEnv(2, [recordings, tmp_path / "slow.csv"])


def test_a_step_outside_an_episode():
    env = drgym.DeadReckoningEnv(LINE[:2], hz=20)
    with says(ResetNeeded, "call reset()"):
        env.step([0, 0, 0])
    env.reset()
    assert env.step([0, 0, 0])[3]
    with says(ResetNeeded, "call reset()"):
        env.step([0, 0, 0])


def test_a_wrong_policy():
    env = drgym.DeadReckoningEnv(LINE, hz=20)
    with says(ValueError, "the policy's actions of shape (1, 3)"):
        drgym.evaluate(lambda _: [0, 0, 0], LINE, env=env, settings=QUICK)
    with says(ValueError, "`history` takes a choice from 0 to 4"):
        drgym.evaluate(lambda _: [[0, 0, 5]], LINE, env=env, settings=QUICK)
    with says(ValueError, "pass traces that training never saw"):
        drgym.evaluate(lambda _: [[0, 0, 0]], env=env)
    with says(ValueError, "`env.histories` only has an effect in training"):
        drgym.evaluate(lambda _: [[0, 0, 0]], LINE, env=env, settings={"env.histories": [1]})
    with says(TypeError, "one of drgym's environments"):
        drgym.evaluate(lambda _: [[0, 0, 0]], LINE, env=gymnasium.make("CartPole-v1"))


def test_without_an_environment_a_function_is_scored_under_any_keys():
    settings = {"env.histories": [1], "env.predictor": "hold", **QUICK}
    scores = drgym.evaluate(lambda _: [[1, 0, 0]], LINE, hz=20, settings=settings)
    assert scores["points"][0]["updates_per_tick"] == 1


@pytest.mark.parametrize(
    ("network", "kind", "text"),
    [
        (
            [(np.ones((11, 3)), np.ones(11))],
            ValueError,
            "layer 0: expected weights of shape (outputs, 2)",
        ),
        ([(np.ones((4, 2)), np.ones(4))], ValueError, "to have 11 outputs"),
        ([], ValueError, "to have 11 outputs"),
        ([(np.ones((11, 2)), np.full(11, np.inf))], ValueError, "finite"),
        (["tanh"], ValueError, "a linear layer before each tanh"),
        ([(np.ones((11, 2)), np.ones(11)), "gelu"], TypeError, "but got 'gelu'"),
    ],
)
def test_a_wrong_network_writes_no_file(network, kind, text, tmp_path):
    env = drgym.DeadReckoningEnv(LINE, hz=20, settings={"env.inputs": ["error", "age"]})
    with says(kind, text):
        drgym.save_policy(tmp_path / "p.json", network, env=env)
    assert not list(tmp_path.iterdir())
