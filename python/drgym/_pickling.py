"""Pickles an environment in the middle of an episode."""

from typing import Any, ClassVar

from gymnasium.utils import EzPickle

from ._lanes import Lanes


class KeepsEpisode(EzPickle):
    """The copy is built anew, and plays the episode's seed and actions again."""

    _lanes: Lanes
    # The attributes that change as episodes go on.
    _changing: ClassVar[tuple[str, ...]]

    def __getstate__(self) -> dict[str, Any]:
        changing = {name: getattr(self, name) for name in self._changing}
        return {**super().__getstate__(), "episode": self._lanes.episode, "changing": changing}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.__dict__.update(state.get("changing", {}))
        if episode := state.get("episode"):
            self._lanes.replay(*episode)
