//! Each kind of entity has its own tolerance and nets, and what is at rest costs next to nothing.

use drgym_runtime::Error;
use drgym_runtime::room::training::{Weights, predictors, specialise};
use drgym_runtime::room::{
    Client, ClientConfig, ConnectionConfig, Kind, RoomPolicy, Server, Transport,
};

use crate::rig::{BUFFER_TICKS, HZ, Rig, TOLERANCE, distance, facing, general, path};

fn with_kinds() -> RoomPolicy {
    let mut policy = general();
    policy.orientation_tolerance = Some(2.0);
    policy.kinds = vec![Kind::new("ball", TOLERANCE / 10.0), Kind::new("bird", TOLERANCE * 10.0)];
    policy.kinds[1].orientation_tolerance = Some(20.0);
    policy
}

#[test]
fn each_kind_keeps_to_its_own_tolerances_at_each_level_also_for_a_late_joiner() {
    let policy = with_kinds();
    let mut config = policy.server(3);
    config.levels = vec![1.0, 3.0];
    let mut server = Server::new(&policy, &config).unwrap();
    server.spawn(0, &path(0, 0.0)).unwrap();
    server.spawn_as(1, "ball", &path(1, 0.0)).unwrap();
    server.spawn_as(2, "bird", &path(2, 0.0)).unwrap();
    let mut clients = Vec::new();
    for tick in 0..400 {
        if let Some(level) = [0, 40, 80].iter().position(|&joins| joins == tick) {
            let mut connection = ConnectionConfig::new(1, Transport::Reliable);
            connection.sight = Some(level as u8 % 2);
            let client = Client::new(&policy, ClientConfig::default()).unwrap();
            let id = server.connect(connection).unwrap();
            clients.push((id, client, config.levels[level % 2], [[0.0f64; 2]; 3]));
        }
        for id in 0..3 {
            server.set_position(id, &path(id, tick as f64)).unwrap();
            server.set_orientation(id, facing(id, tick as f64)).unwrap();
        }
        server.tick(|to, packet| {
            let client = &mut clients.iter_mut().find(|own| own.0 == to).unwrap().1;
            client.receive(packet, 0.0).unwrap();
        });
        let drawn = tick as f64 - BUFFER_TICKS as f64;
        for (_, client, _, worst) in &mut clients {
            client.advance_to_tick(drawn);
            for (id, pose) in client.poses() {
                let angle = pose.orientation.unwrap().radians_to(facing(id, drawn)).to_degrees();
                let [far, turned] = &mut worst[id as usize];
                *far = far.max(distance(pose.position, path(id, drawn)));
                *turned = turned.max(angle);
            }
        }
    }
    for (_, client, level, worst) in clients {
        assert_eq!([0, 1, 2].map(|id| client.kind(id)), [None, Some("ball"), Some("bird")]);
        let allowed = [[0.1, 2.0], [0.01, 2.0], [1.0, 20.0]];
        for (worst, allowed) in worst.as_flattened().iter().zip(allowed.as_flattened()) {
            // A tolerance that is hardly used would be another kind's.
            assert!((0.15..=1.0).contains(&(worst / allowed / level)), "{worst} of {allowed}");
        }
    }
}

/// The bytes after the first second, and the RMSE, of `entities` on their paths beside `props`.
fn cost(policy: &RoomPolicy, entities: u32, kind: Option<&str>, props: u32) -> (f64, f64) {
    let mut rig = Rig::new(policy, Transport::Unreliable, 0, 0);
    for id in 0..entities {
        match kind {
            Some(kind) => rig.server.spawn_as(id, kind, &path(id, 0.0)).unwrap(),
            None => rig.server.spawn(id, &path(id, 0.0)).unwrap(),
        }
    }
    rig.entities = entities;
    for id in 100..100 + props {
        rig.server.spawn_as(id, "bird", &path(id, 0.0).map(|along| 20.0 * along)).unwrap();
    }
    rig.run(HZ as u64);
    rig.sent.clear();
    let errors = (0..900).map(|_| {
        rig.run(1);
        rig.error().powi(2)
    });
    let rmse = (errors.sum::<f64>() / 900.0).sqrt();
    (rig.sent.iter().map(Vec::len).sum::<usize>() as f64, rmse)
}

#[test]
fn five_hundred_props_change_the_bytes_and_the_error_of_ten_players_by_under_2_percent() {
    let (alone, beside) = (cost(&with_kinds(), 10, None, 0), cost(&with_kinds(), 10, None, 500));
    assert!((beside.0 / alone.0 - 1.0).abs() < 0.02, "{alone:?} {beside:?}");
    assert!((beside.1 / alone.1 - 1.0).abs() < 0.02, "{alone:?} {beside:?}");
}

#[test]
fn only_its_own_kind_runs_on_a_kinds_nets_and_a_client_without_them_is_told_so() {
    let (shared, mut own, mut blank) = (with_kinds(), with_kinds(), general());
    predictors(&mut blank)[0].nets = Weights::blank();
    specialise(&mut own, "ball", &blank);
    let own = RoomPolicy::from_json(&own.to_json()).unwrap();
    assert_eq!(cost(&own, 4, Some("bird"), 0), cost(&shared, 4, Some("bird"), 0));
    let (bytes, rmse) = cost(&own, 4, Some("ball"), 0);
    assert_ne!(bytes, cost(&shared, 4, Some("ball"), 0).0);
    assert!(rmse < TOLERANCE / 10.0);

    let mut rig = Rig::new(&own, Transport::Unreliable, 1, 0);
    rig.run(10);
    let mut other = Client::new(&shared, ClientConfig::default()).unwrap();
    assert_eq!(other.receive(&rig.sent[0], 0.0), Err(Error::OtherPolicy));
}

#[test]
fn an_unknown_repeated_or_unusable_kind_is_refused() {
    let mut server = Server::new(&general(), &with_kinds().server(2)).unwrap();
    assert!(matches!(server.spawn_as(0, "crate", &[0.0; 2]), Err(Error::Usage(_))));
    for (name, tolerance, said) in
        [("ball", 1.0, "twice"), ("", 1.0, "64 bytes"), ("crate", 0.0, "kinds.crate.tolerance")]
    {
        let mut policy = with_kinds();
        policy.kinds.push(Kind::new(name, tolerance));
        assert!(policy.validate().unwrap_err().to_string().contains(said));
    }
}
