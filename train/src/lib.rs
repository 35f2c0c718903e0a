//! Learns when to send dead-reckoning updates from your own recordings.
