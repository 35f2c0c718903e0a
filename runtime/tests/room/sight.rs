//! Many clients of one world, each with its own sight and levels of detail.

use drgym_runtime::room::{ConnectionConfig, Rings, Server, Transport};

use crate::crowd::{Crowd, LEVELS};
use crate::rig::{BUFFER_TICKS, TOLERANCE, distance, general, path};

#[test]
fn a_coarser_level_keeps_its_own_bound_and_takes_fewer_bytes() {
    let mut crowd = Crowd::new(general(), 30);
    for level in 0..3 {
        crowd.join(|config| config.sight = Some(level));
    }
    crowd.run(1);
    let mut largest = [0f64; 3];
    for _ in 0..200 {
        crowd.step();
        for (viewer, largest) in crowd.viewers.iter().zip(&mut largest) {
            *largest = (0..30).map(|id| viewer.error(id).unwrap()).fold(*largest, f64::max);
        }
    }
    assert!((0..3).all(|level| largest[level] <= LEVELS[level]), "{largest:?}");
    assert!(largest[1] > LEVELS[0] && largest[2] > LEVELS[1], "{largest:?}");
    assert!(crowd.viewers.is_sorted_by(|a, b| a.bytes_a_second(5) > b.bytes_a_second(5)));
}

#[test]
fn a_client_that_joins_late_draws_what_the_others_do_and_one_that_leaves_disturbs_none() {
    let mut crowd = Crowd::new(general(), 30);
    let first = crowd.join(|_| {});
    crowd.run(3);
    let late = crowd.join(|config| config.transport = Transport::Unreliable);
    (0..2 * BUFFER_TICKS + 1).for_each(|_| crowd.step());
    for _ in 0..60 {
        crowd.step();
        let [first, late] = [0, 1].map(|place| &crowd.viewers[place].client);
        assert!((0..30).all(|id| first.pose(id).is_some() && first.pose(id) == late.pose(id)));
    }
    crowd.server.disconnect(first).unwrap();
    crowd.viewers.remove(0);
    for _ in 0..60 {
        crowd.step();
        assert!((0..30).all(|id| crowd.viewers[0].error(id).unwrap() <= 1.0));
    }
    assert!(crowd.server.stats(first).is_err() && crowd.server.set_sight(first, 0, None).is_err());
    let stats = crowd.server.stats(late).unwrap();
    assert_eq!((stats.keyframes, stats.entities, stats.degraded, stats.starved), (1, 30, 0, 0));
}

/// The largest change of the error from one frame to the next, at eight frames a tick.
fn largest_jerk(crowd: &mut Crowd, ticks: usize, last: &mut [Option<[f64; 3]>]) -> f64 {
    let mut largest = 0f64;
    for _ in 0..ticks {
        crowd.step();
        let client = &mut crowd.viewers[0].client;
        let whole = client.drawn_tick().unwrap();
        for tick in (0..8).map(|frame| whole - 1.0 + f64::from(frame) / 8.0) {
            client.advance_to_tick(tick);
            for (id, last) in (0..).zip(&mut *last) {
                let (drawn, truth) = (client.pose(id).unwrap().position, path(id, tick));
                let error = [0, 1, 2].map(|axis| drawn[axis] - truth[axis]);
                largest = largest.max(distance(error, last.replace(error).unwrap_or(error)));
            }
        }
    }
    largest / TOLERANCE
}

#[test]
fn a_change_of_level_is_spread_over_the_frames_of_a_segment() {
    // With another client at the coarse level its chain is joined, and otherwise started.
    for is_shared in [false, true] {
        let mut policy = general();
        policy.pacings.iter_mut().for_each(|pacing| pacing.wait = 0.0);
        let mut crowd = Crowd::new(policy, 30);
        let client = crowd.join(|config| config.sight = Some(2));
        crowd.join(|config| config.sight = is_shared.then_some(2));
        crowd.run(2);
        let mut last = [None; 30];
        let steady = largest_jerk(&mut crowd, 200, &mut last);
        let gap = (0..30).map(|id| crowd.viewers[0].error(id).unwrap()).fold(0.0, f64::max);
        assert!(gap > 4.0 * steady, "a pop of {gap} would not stand out from {steady}");
        for level in [0, 2, 1, 2, 0, 2] {
            (0..30).for_each(|id| crowd.server.set_sight(client, id, Some(level)).unwrap());
            let changing = largest_jerk(&mut crowd, 15, &mut last);
            assert!(changing <= 2.0 * steady, "to {level}: {changing} against {steady}");
            assert_eq!(crowd.levels(client), [Some(level); 30]);
        }
        assert_eq!(crowd.server.stats(client).unwrap().keyframes, 1);
    }
}

#[test]
fn detail_follows_distance_and_an_entity_on_an_edge_does_not_flicker() {
    let mut config = general().server(2);
    config.levels = LEVELS.to_vec();
    let mut server = Server::new(&general(), &config).unwrap();
    let mut connection = ConnectionConfig::new(1, Transport::Reliable);
    connection.sight = None;
    let client = server.connect(connection).unwrap();
    server.spawn(0, &[0.0, 0.0]).unwrap();
    let rings = Rings::new([10.0, 50.0]);
    let walk = [
        (55.0, None),
        (49.0, Some(1)),
        (11.0, Some(1)),
        (9.0, Some(0)),
        (11.9, Some(0)),
        (12.1, Some(1)),
        (10.1, Some(1)),
        (59.0, Some(1)),
        (61.0, None),
        (51.0, None),
        (1.0, Some(0)),
        (55.0, Some(1)),
    ];
    for (away, level) in walk {
        server.set_sight_by_distance(client, &[0.6 * away, -0.8 * away], &rings).unwrap();
        (0..=BUFFER_TICKS).for_each(|_| server.tick(|_, _| {}));
        assert_eq!(server.sight(client, 0).unwrap(), level, "at {away}");
    }

    let mut by =
        |radii: &[f64]| server.set_sight_by_distance(client, &[0.0; 2], &Rings::new(radii));
    assert!(by(&[1.0, f64::INFINITY]).is_ok());
    for bad in [&[][..], &[2.0, 1.0], &[-1.0], &[f64::NAN], &[1.0, f64::NAN], &[1.0; 6]] {
        assert!(by(bad).unwrap_err().to_string().contains("radii"), "{bad:?}");
    }
}

#[test]
fn clients_that_are_encoded_on_threads_get_the_same_packets() {
    let [mut serial, mut parallel] = [(); 2].map(|()| {
        let mut crowd = Crowd::new(general(), 20);
        for level in 0..3 {
            crowd.join(|config| config.sight = Some(level));
        }
        crowd.server
    });
    for tick in 0..60 {
        for server in [&mut serial, &mut parallel] {
            (0..20).for_each(|id| server.set_position(id, &path(id, tick.into())).unwrap());
        }
        let mut expected = Vec::new();
        serial.tick(|to, packet| expected.push((to, packet.to_vec())));
        let sent: Vec<_> = std::thread::scope(|scope| {
            let mut threads = Vec::new();
            for outgoing in parallel.tick_in_parts() {
                threads.push(scope.spawn(move || {
                    let (to, mut packets) = (outgoing.client(), Vec::new());
                    outgoing.send(|packet| packets.push((to, packet.to_vec())));
                    packets
                }));
            }
            threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
        });
        assert_eq!(sent, expected);
    }
}

#[test]
fn a_client_whose_share_of_some_ticks_was_dropped_gets_a_keyframe() {
    let mut crowd = Crowd::new(general(), 10);
    let client = crowd.join(|_| {});
    crowd.run(1);
    crowd.server.set_sight(client, 0, Some(1)).unwrap();
    (0..10).for_each(|_| crowd.server.tick_in_parts().for_each(drop));
    crowd.run(2);
    assert_eq!(crowd.server.stats(client).unwrap().keyframes, 2);
    assert_eq!(crowd.levels(client)[..2], [Some(1), Some(0)]);
    assert!((1..10).all(|id| crowd.viewers[0].error(id).unwrap() <= 1.0));
}
