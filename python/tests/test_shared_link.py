import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

import drgym

SHORT = {"env.episode_ticks": 200}
QUIET, LOUD = [0, 3, 2], [1, 3, 2]


def returns(env, actions):
    env.reset(seed=5)
    steps = []
    while env.agents:
        steps.append(list(env.step(dict(zip(env.agents, actions, strict=True)))[1].values()))
    return np.sum(steps, axis=0)


@pytest.mark.filterwarnings("error")
def test_pettingzoo_accepts_it(recordings):
    parallel_api_test(drgym.SharedLinkEnv(3, recordings), num_cycles=600)
    parallel_seed_test(lambda: drgym.SharedLinkEnv(settings=SHORT))


def test_a_sender_suffers_from_the_traffic_of_others():
    env = drgym.SharedLinkEnv(4, settings=SHORT)
    among_quiet, among_loud = (returns(env, [QUIET, *[rest] * 3])[0] for rest in (QUIET, LOUD))
    assert among_loud < 2 * among_quiet < 0


def test_on_a_wide_link_each_follower_gets_its_own_senders_updates():
    settings = {"link.acks": True, "link.delay_ms": 60, "link.duplicate": 1, **SHORT}
    actions = [QUIET, LOUD, [0, 0, 4]]
    shared = drgym.SharedLinkEnv(3, settings=settings)
    apart = drgym.DeadReckoningVectorEnv(3, settings=settings)
    shared.reset(seed=2)
    apart.reset(seed=2)
    while shared.agents:
        ours = shared.step(dict(zip(shared.agents, actions, strict=True)))
        for part, expected in zip(ours, apart.step(actions)[:4], strict=False):
            np.testing.assert_array_equal(list(part.values()), expected)


def test_no_sender_always_comes_last_to_a_full_queue():
    line = np.arange(201)[:, np.newaxis] * [1.0, 0]
    settings = {"env.predictor": "hold", "env.tolerance": 2, "env.tolerance_range": [1, 1]}
    link = {"link.bandwidth": {"bytes_per_second": 1000, "queue_bytes": 0}}
    each = returns(drgym.SharedLinkEnv(3, line, hz=20, settings=settings | link), [LOUD] * 3)
    assert each == pytest.approx([each.mean()] * 3, rel=0.05)


def test_senders_are_drawn_side_by_side():
    env = drgym.SharedLinkEnv(3, render_mode="rgb_array")
    env.reset(seed=1)
    assert env.render().shape == (256, 768, 3)
