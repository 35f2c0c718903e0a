import json
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import drgym
from drgym.room import Client, Policy, Server

ID = "drgym/Room-v0"
SMALL = {"room.entities": 4, "env.tolerance": 0.05, "env.tolerance_range": [1, 1]}
USUAL = {"send": 1, "threshold": 1, "history": 2, "precision": 1}


def episode(env, act, seed=1):
    """The observations and the rewards of a vector environment's first episode."""
    observations, rewards, truncated = [env.reset(seed=seed)[0]], [], np.array([False])
    while not truncated.any():
        observation, reward, _, truncated, _ = env.step(act(observations[-1]))
        observations.append(observation)
        rewards.append(reward)
    return np.array(observations), np.array(rewards)


@pytest.mark.filterwarnings("error")
def test_gymnasium_accepts_it():
    check_env(gymnasium.make(ID, render_mode="rgb_array").unwrapped)


def test_one_environment_is_the_first_of_many_and_survives_pickling(arrays):
    given = {"traces": arrays, "hz": 20, "settings": SMALL, "policy": Policy.general(0.1, 20)}
    vector = gymnasium.make_vec(ID, 1, **given)
    assert isinstance(vector, drgym.RoomVectorEnv)
    observations, rewards = episode(vector, lambda _: USUAL)
    single = pickle.loads(pickle.dumps(drgym.RoomEnv(**given)))
    single.reset(seed=1)
    for observation, reward in zip(observations[1:, 0], rewards[:, 0], strict=True):
        ours = single.step([1, 1, 2, 1])
        assert (ours[0].tolist(), ours[1]) == (observation.tolist(), reward)
        assert ours[4]["error"] <= ours[4]["tolerance"] == 0.05
    assert ours[3] and ours[4]["bytes"] > 0


def test_each_named_part_of_the_action_has_an_effect(arrays):
    env = gymnasium.make_vec(ID, 4, traces=arrays, hz=20, settings=SMALL)
    assert env.action_parts == tuple(USUAL)
    assert env.single_action_space.nvec.tolist() == [2, 3, 3, 3]
    usual = episode(env, lambda _: USUAL)[1].sum()
    for part in USUAL:
        assert episode(env, lambda _, part=part: USUAL | {part: [0] * 4})[1].sum() != usual, part


def test_the_runtime_runs_a_saved_network_as_the_environment_did(arrays, tmp_path):
    settings = SMALL | {"room.entities": 1, "env.episode_ticks": 10_000}
    path = arrays[0]
    env = gymnasium.make(ID, traces=path, hz=20, settings=settings)
    weights = np.random.default_rng(1).normal(size=(11, len(env.unwrapped.inputs)))
    # Every choice ties at a usual observation, so the actions vary.
    env.reset(seed=1)
    biases = -weights @ np.mean([env.step((1, 1, 2, 1))[0] for _ in range(20)], axis=0)
    drgym.save_policy(tmp_path / "policy.json", [(weights, biases)], env=env)

    (observation, _), truncated, taken = env.reset(seed=1), False, set()
    while not truncated:
        scores = weights @ observation + biases
        action = tuple(part.argmax() for part in np.split(scores, [2, 5, 8]))
        observation, _, _, truncated, info = env.step(action)
        taken.add(action)
    assert len(taken) > 3

    policy = Policy.load(tmp_path)
    assert (policy.tolerance, policy.hz) == (0.05, 20)
    server, client, totals = Server(policy, 2), Client(policy), [0]
    server.connect(stream=0)
    server.spawn(0, path[0])
    for tick, position in enumerate(path):
        server.set_positions([0], [position])
        for to, packet in server.tick():
            totals.append(totals[-1] + len(packet) + 28)
            client.receive(packet, tick / 20)
            server.receive(to, client.poll_transmit())
    # The episode stops a segment or two before the end.
    assert info["bytes"] in totals[-3:]


def test_a_policy_gives_its_tolerance_and_buffer_unless_they_are_set(arrays, tmp_path):
    made = json.loads(Policy.general(0.3, 20).to_json()) | {"buffer_ms": 200}
    (tmp_path / "mine.json").write_text(json.dumps(made))
    given = {"traces": arrays, "hz": 20, "policy": tmp_path / "mine.json"}
    for settings, expected in [
        ({}, (0.3, 200)),
        ({"env.tolerance": 1, "room.buffer_ms": 0}, (1, 0)),
    ]:
        env = drgym.RoomEnv(**given, settings=settings)
        drgym.save_policy(tmp_path / "out.json", [(np.zeros((11, 12)), np.zeros(11))], env=env)
        saved = json.loads((tmp_path / "out.json").read_text())
        assert (saved["tolerance"], saved["buffer_ms"]) == expected


@pytest.mark.parametrize(
    ("action", "text"),
    [
        ([1, 0, 0], "send, threshold, history and precision, but got the shape"),
        ([1, 0, 0, 3], "`precision` takes a choice from 0 to 2, but got 3"),
        ({"send": 1}, "with the keys send, threshold, history and precision"),
        (USUAL | {"send": [1, 1]}, "expected `send` of shape"),
    ],
)
def test_a_wrong_action_is_refused_by_name(action, text):
    env = drgym.RoomEnv(settings=SMALL)
    env.reset(seed=1)
    with pytest.raises(ValueError, match=text):
        env.step(action)


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"policy": "missing.json"}, "missing.json"),
        ({"settings": {"room.entities": 0}}, "room.entities"),
        ({"settings": {"env.error_weight": -1}}, "env.error_weight"),
    ],
)
def test_a_wrong_argument_is_refused(given, text):
    with pytest.raises(ValueError, match=text):
        drgym.RoomEnv(**given)


def test_a_saved_policy_is_scored_as_the_command_scores_it(recordings, rust, tmp_path):
    env = drgym.RoomEnv(recordings, settings=SMALL)
    scores = np.array([0, 1, 0, 1, 0, 0, 0, 1, 0, 1, 0])
    drgym.save_policy(tmp_path / "policy.json", [(np.zeros((11, 12)), scores)], env=env)
    settings = {"room.entities": 4, "eval.tolerances": [0.05]}
    ours = drgym.evaluate(tmp_path / "policy.json", recordings, settings=settings)
    flags = ["--room", "--json", "--tolerances", 0.05, "--set", "room.entities=4"]
    assert ours == json.loads(rust("drgym", "eval", tmp_path, "--traces", recordings, *flags))
    assert 0 < ours["points"][0]["max_error"] <= 0.05
    with pytest.raises(TypeError, match="pass the path that `save_policy` wrote"):
        drgym.evaluate(lambda _: USUAL, env=env)
