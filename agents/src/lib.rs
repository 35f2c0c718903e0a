//! Q-learning, REINFORCE and PPO, exchanging with environments through DEVS.
