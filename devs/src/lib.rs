//! A Parallel DEVS kernel with typed ports and integer time.
