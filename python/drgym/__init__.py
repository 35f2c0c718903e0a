"""Environments in which an agent learns when to send dead-reckoning updates.

Importing this registers ``drgym/DeadReckoning-v0`` and ``drgym/Room-v0`` with Gymnasium::

    env = gymnasium.make("drgym/DeadReckoning-v0", traces="recordings/train")
    ...
    print(drgym.evaluate(policy, "recordings/test", env=env)["verdict"])
    drgym.save_policy("policy.json", network, env=env)
"""

import gymnasium

from . import room
from ._env import DeadReckoningEnv, DeadReckoningVectorEnv
from ._evaluate import evaluate
from ._flnn import fit_flnn
from ._native import __version__
from ._network import save_policy
from ._room_env import RoomEnv, RoomVectorEnv
from ._shared_link import SharedLinkEnv

__all__ = [
    "DeadReckoningEnv",
    "DeadReckoningVectorEnv",
    "RoomEnv",
    "RoomVectorEnv",
    "SharedLinkEnv",
    "__version__",
    "evaluate",
    "fit_flnn",
    "room",
    "save_policy",
]

gymnasium.register(
    "drgym/DeadReckoning-v0",
    entry_point="drgym:DeadReckoningEnv",
    vector_entry_point="drgym:DeadReckoningVectorEnv",
)
gymnasium.register(
    "drgym/Room-v0", entry_point="drgym:RoomEnv", vector_entry_point="drgym:RoomVectorEnv"
)
