//! What people call vectors and their owners. Each list is lower-case words between spaces.

/// Words that say "position" without saying whose.
pub(in crate::read) const POSITION: &str = "p pos position loc location coord coords coordinate coordinates translation transform pose utm world global local client page screen gps xy xyz";

pub(in crate::read) const ROTATION: &str = "q quat quaternion rot rotation orientation ori";

pub(in crate::read) const NEVER_A_POSITION: &str = "vel velocity speed acc accel acceleration gyro mag force torque rot rotation euler angle angular quat quaternion orientation dir direction forward normal scale size delta movement offset err error std var";

/// A vector with one of these words is taken only if the file has nothing better.
pub(in crate::read) const SELDOM_A_POSITION: &str = "v velocities twist linear linvel angvel omega spin momentum impulse jerk gravity accelerometer gyroscope magnetometer magnetic imu wind bias noise drift cov covariance sigma stddev variance accuracy residual input inputs move stick joystick thumbstick touchpad trackpad analog axis wish cmd command control steer steering desired setpoint aim look view gaze facing heading fwd up angles rpy recoil punch target destination dest spawn waypoint waypoints event events corner corners extent extents bounds color colour";

/// Things that move, and have identifiers.
pub(in crate::read) const MOVERS: &str = "entity player track trajectory traj agent object obj actor pawn character npc bot steam vehicle car ship vessel aircraft robot drone person ped pedestrian participant subject user tag device mmsi icao callsign uuid";

/// Other things that move, and so own a set of columns.
pub(in crate::read) const BODIES: &str =
    "ball puck referee hero enemy camera head hmd hand controller foot hip body marker cursor";
