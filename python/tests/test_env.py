import json
import pickle
import threading

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import drgym
from drgym._render import FOLLOWER, SIZE, TRUTH

ID = "drgym/DeadReckoning-v0"
FIXED = {"env.tolerance": 0.2, "env.tolerance_range": [1, 1]}


def rollout(env, seed=3, steps=60):
    rows = [env.reset(seed=seed)[0]]
    for step in range(steps):
        observation, reward, *_ = env.step([step % 9 == 0, step % 4, 1])
        rows.append(np.append(observation, reward))
    return np.concatenate(rows)


@pytest.mark.filterwarnings("error")
def test_gymnasium_accepts_it():
    check_env(gymnasium.make(ID, render_mode="rgb_array").unwrapped)


def test_the_same_seed_and_actions_give_what_rust_gives(rust):
    lanes, seed, steps = 19, 2**63 + 5, 530
    actions = np.array([[lane % 61 == 1, lane % 4, lane % 5] for lane in range(lanes)])
    vector, single = gymnasium.make_vec(ID, lanes), gymnasium.make(ID)
    assert isinstance(vector, drgym.DeadReckoningVectorEnv)
    vector.reset(seed=seed)
    single.reset(seed=seed)
    lines = rust("examples/native", lanes, seed, steps).splitlines()
    assert len(lines) == steps
    for step, line in enumerate(lines):
        expected = [np.float32(part) for part in json.loads(line)]
        for ours, theirs in zip(vector.step(actions), expected, strict=False):
            np.testing.assert_array_equal(ours, theirs)
        if step < 512:
            for ours, theirs in zip(single.step(actions[0]), expected, strict=False):
                np.testing.assert_array_equal(ours, theirs[0])


def test_copies_restart_on_the_step_after_their_last():
    env = gymnasium.make_vec(ID, 3, settings={"env.episode_ticks": 4})
    assert env.metadata["autoreset_mode"] == gymnasium.vector.AutoresetMode.NEXT_STEP
    env = gymnasium.wrappers.vector.RecordEpisodeStatistics(env)
    env.reset(seed=1)
    for step in range(1, 15):
        observations, rewards, terminated, truncated, info = env.step(np.ones((3, 3), np.uint8))
        assert observations in env.observation_space
        assert not terminated.any()
        assert truncated.tolist() == [step % 5 == 4] * 3
        assert (rewards == 0).tolist() == [step % 5 == 0] * 3
        if truncated.all():
            assert info["episode"]["l"].tolist() == [4] * 3


def test_a_later_step_does_not_overwrite_what_an_earlier_one_gave():
    env = gymnasium.make_vec(ID, 20)
    env.reset(seed=1)
    first = env.step(env.action_space.sample())[:4]
    kept = [part.copy() for part in first]
    env.step(env.action_space.sample())
    assert all(map(np.array_equal, first, kept))


def test_another_thread_runs_during_a_step():
    env = gymnasium.make_vec(ID, 4096, settings={"env.decision_interval": 64})
    env.reset(seed=1)
    native, actions = env._lanes._native, np.zeros((4096, 3), np.int64)
    met = threading.Event()

    def watch():
        # The object is borrowed only while a step runs, which a held GIL would hide.
        while not met.is_set():
            try:
                native.step(actions[:0])
            except RuntimeError:
                met.set()
            except ValueError:
                pass

    watcher = threading.Thread(target=watch)
    watcher.start()
    overlapped = any(native.step(actions) and met.is_set() for _ in range(100))
    met.set()
    watcher.join()
    assert overlapped


def test_the_reward_is_minus_the_bytes_and_the_squared_error_in_the_info():
    env = gymnasium.make(ID, settings={"env.error_weight": 2, "link.delay_ms": 100})
    spent = env.reset(seed=4)[1]["bytes"]
    for _ in range(100):
        _, reward, _, _, info = env.step([0, 3, 2])
        cost = (info["bytes"] - spent) / 48 + 2 * (info["error"] / info["tolerance"]) ** 2
        assert reward == pytest.approx(-cost, rel=1e-5, abs=1e-9)
        spent = info["bytes"]
    assert spent > 0


def test_arrays_and_recordings_of_the_same_movement_give_the_same_steps(arrays, recordings):
    expected = rollout(gymnasium.make(ID, traces=recordings))
    for given in (
        {"traces": arrays, "hz": 20},
        {"traces": [array.tolist() for array in arrays], "settings": {"traces": {"hz": 20}}},
        {"traces": [str(recordings / "0.csv"), *map(np.asfortranarray, arrays[1:])], "hz": 20},
    ):
        np.testing.assert_allclose(rollout(gymnasium.make(ID, **given)), expected, atol=1e-4)


def test_an_array_can_have_three_dimensions_and_an_orientation(arrays):
    turn = np.linspace(0, 3, 300)[:, np.newaxis]
    poses = np.hstack([arrays[0], turn, 0 * turn, 0 * turn, np.sin(turn), np.cos(turn)])
    env = drgym.DeadReckoningEnv(poses, hz=20, settings={"env.orientation_tolerance": 2, **FIXED})
    env.reset(seed=1)
    spin = [env.step([0, 3, 1])[0] for _ in range(5)][-1][env.inputs.index("spin_1")]
    assert spin == pytest.approx(np.log(np.degrees(2 * 3 / 299) / 2), abs=0.01)


def test_a_file_a_dict_and_dotted_keys_mean_the_same(tmp_path):
    (tmp_path / "c.toml").write_text("[env]\ntolerance = 9\nhistories = [1, 3]\n[link]\nloss = 0.2")
    expected = rollout(
        gymnasium.make(ID, config=tmp_path / "c.toml", settings={"env.tolerance": 1})
    )
    nested = {"env": {"tolerance": 1.0, "histories": (1, 3)}, "link": {"loss": 0.2}}
    dotted = {"env.tolerance": np.float32(1), "env.histories": np.array([1, 3]), "link.loss": 0.2}
    assert np.array_equal(rollout(gymnasium.make(ID, config=nested)), expected)
    assert np.array_equal(rollout(gymnasium.make(ID, settings=dotted)), expected)
    assert not np.array_equal(
        rollout(gymnasium.make(ID, settings=dotted | {"link.loss": 0.3})), expected
    )


def test_a_pickled_environment_is_built_anew(arrays):
    env = drgym.DeadReckoningEnv(arrays, hz=20, settings=FIXED)
    assert np.array_equal(rollout(pickle.loads(pickle.dumps(env))), rollout(env))


def test_a_frame_shows_the_follower_behind_the_truth():
    eastwards = np.arange(50)[:, np.newaxis] * [0.03, 0]
    settings = {"env.predictor": "hold", **FIXED}
    env = gymnasium.make(ID, traces=eastwards, hz=20, settings=settings, render_mode="rgb_array")
    env.reset(seed=1)
    for _ in range(6):
        error = env.step([0, 3, 0])[4]["error"]
    frame = env.render()
    assert (frame.shape, frame.dtype) == ((SIZE, SIZE, 3), np.uint8)
    assert tuple(frame[SIZE // 2, SIZE // 2]) == TRUTH
    rows, columns = np.nonzero((frame == FOLLOWER).all(axis=2))
    # Four tolerances reach nearly to the edge.
    behind = error / 0.2 * 0.47 * SIZE / 4
    assert behind > 15
    assert (columns.mean(), rows.mean()) == pytest.approx((SIZE / 2 - behind, SIZE / 2), abs=1.5)


def test_a_vector_environment_draws_each_copy():
    env = gymnasium.make_vec(ID, 2, render_mode="rgb_array")
    env.reset(seed=1)
    for _ in range(30):
        env.step(np.zeros((2, 3), int))
    first, second = env.render()
    assert first.shape == second.shape and (first != second).any()


@pytest.mark.parametrize("name", [ID, "drgym/Room-v0"])
def test_a_pickled_environment_goes_on_with_its_episode(name):
    env = gymnasium.make(name).unwrapped
    env.reset(seed=3)
    env.action_space.seed(1)
    for _ in range(7):
        env.step(env.action_space.sample())
    copy, action = pickle.loads(pickle.dumps(env)), env.action_space.sample()
    assert np.array_equal(copy.step(action)[0], env.step(action)[0])
    assert np.array_equal(copy.reset()[0], env.reset()[0])


@pytest.mark.parametrize("name", [ID, "drgym/Room-v0"])
def test_a_vector_environment_takes_gymnasiums_usual_arguments(name):
    env = gymnasium.make_vec(name, 3, max_episode_steps=2, autoreset_mode="NextStep")
    env.reset(seed=1)
    steps = [env.step(env.action_space.sample()) for _ in range(5)]
    assert [bool(step[3].all()) for step in steps] == [False, True, False, False, True]
    assert not steps[2][1].any()
    with pytest.raises(ValueError, match="vectorization_mode"):
        gymnasium.make_vec(name, 3, autoreset_mode="SameStep")
    with pytest.raises(TypeError) as refusal:
        gymnasium.make_vec(name, 3, colour="red")
    assert "env.colour" not in str(refusal.value)


def test_the_state_of_a_shared_link_is_every_observation():
    env = drgym.SharedLinkEnv(2)
    observations, _ = env.reset(seed=1)
    assert np.array_equal(env.state(), np.concatenate(list(observations.values())))
    assert env.state() in env.state_space
    assert np.array_equal(pickle.loads(pickle.dumps(env)).state(), env.state())
