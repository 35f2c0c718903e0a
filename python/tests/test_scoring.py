import json

import numpy as np
import pytest

import drgym

TOLERANCE = {"env.tolerance": 0.2}
ONE_POINT = {"eval.tolerances": [0.2], "eval.link_seeds": 3}
FLAGS = ["--tolerances", 0.2, "--set", "eval.link_seeds=3", "--json"]


def by_comparisons(env):
    """A network whose arithmetic is exact, and the function that it computes."""
    error, speed = env.inputs.index("error"), env.inputs.index("speed_1")
    hidden, out = np.zeros((2, len(env.inputs))), np.zeros((11, 2))
    hidden[0, error] = hidden[1, speed] = -1
    out[0, 0] = out[10, 1] = 1
    network = [(hidden, np.zeros(2)), "relu", (out, [0, 0.5, 0, 0, 0, 1, 0, 0.75, 0, 0, 0])]

    def function(observations):
        send = -observations[:, error] < 0.5
        history = np.where(-observations[:, speed] > 0.75, 4, 1)
        return np.column_stack([send, np.full(len(send), 3), history])

    return network, function


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        ({}, []),
        ({"env.decision_interval": 3}, []),
        (
            {"link.loss": 0.1, "link.acks": True},
            ["--set", "link.loss=0.1", "--set", "link.acks=true"],
        ),
    ],
)
def test_a_function_scores_exactly_as_the_file_of_its_network(
    settings, flags, recordings, rust, tmp_path
):
    env = drgym.DeadReckoningEnv(recordings, settings=TOLERANCE | settings)
    network, function = by_comparisons(env)
    drgym.save_policy(tmp_path / "p.json", network, env=env)
    printed = rust("drgym", "eval", tmp_path / "p.json", "--traces", recordings, *FLAGS, *flags)
    assert drgym.evaluate(function, recordings, env=env, settings=ONE_POINT) == json.loads(printed)


def test_a_rule_scores_as_under_the_command(arrays, recordings, rust):
    printed = json.loads(rust("drgym", "eval", "linear:2", "--traces", recordings, *FLAGS))
    assert drgym.evaluate("linear:2", recordings, settings=ONE_POINT) == printed
    on_arrays = drgym.evaluate("linear:2", arrays, hz=20, settings=ONE_POINT)
    assert on_arrays["saving"] == pytest.approx(printed["saving"], abs=1e-3)


def test_without_traces_it_scores_on_what_the_environment_held_back(recordings):
    env = drgym.DeadReckoningVectorEnv(2, settings={"data.traces": recordings})
    scores = drgym.evaluate(by_comparisons(env)[1], env=env, settings=ONE_POINT)
    assert (scores["traces"], scores["ticks"]) == (1, 400)


def test_a_fitted_predictor_is_saved_and_scores_better_than_the_built_in_one(tmp_path):
    angles = 0.25 * np.arange(1500)
    circles = [
        radius * np.column_stack([np.cos(angles), np.sin(angles)]) for radius in (1, 1.2, 1.1)
    ]
    task = {"hz": 20, "settings": {"flnn.samples": 4000, "env.histories": [1, 3, 5], **TOLERANCE}}
    flnn = drgym.fit_flnn(circles[:2], **task)
    assert flnn == drgym.fit_flnn(circles[:2], **task)

    def cost(env):
        def plain(observations):
            return np.tile([0, 2, 2], (len(observations), 1))

        return drgym.evaluate(plain, circles[2], env=env, settings=ONE_POINT)["points"][0]["cost"]

    fitted = drgym.DeadReckoningEnv(circles[:2], flnn=json.loads(json.dumps(flnn)), **task)
    assert cost(fitted) < 0.97 * cost(drgym.DeadReckoningEnv(circles[:2], **task))
    drgym.save_policy(
        tmp_path / "p.json", [(np.zeros((9, len(fitted.inputs))), np.zeros(9))], env=fitted
    )
    assert json.loads((tmp_path / "p.json").read_text())["predictor"] == {"flnn": flnn}


def test_the_policys_own_exception_comes_through(recordings):
    def broken(observations):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        drgym.evaluate(broken, recordings, settings=ONE_POINT)
