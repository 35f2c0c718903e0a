//! Dead-reckoning sender, follower and wire format that run a learned policy.
