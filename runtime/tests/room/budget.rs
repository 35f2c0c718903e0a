//! A client's budget of bytes, and the priorities of its entities.

use drgym_runtime::room::{ConnectionConfig, Server, Transport};

use crate::crowd::{Crowd, LEVELS};
use crate::rig::{HZ, general, path};

const ENTITIES: u32 = 200;

/// A crowd whose first client has no budget, and the bytes a second that this one takes.
fn running() -> (Crowd, f64) {
    let mut crowd = Crowd::new(general(), ENTITIES);
    crowd.join(|_| {});
    crowd.run(4);
    let need = crowd.viewers[0].bytes_a_second(2);
    (crowd, need)
}

#[test]
fn over_budget_detail_degrades_evenly_and_every_entity_keeps_the_bound_of_its_level() {
    let (mut crowd, need) = running();
    let budgets = [0.8, 0.5, 0.3].map(|share| share * need);
    for (budget, transport) in
        budgets.into_iter().zip([Transport::Unreliable, Transport::Reliable].into_iter().cycle())
    {
        crowd.join(|config| {
            config.bytes_per_second = Some(budget);
            config.transport = transport;
        });
    }
    crowd.run(40);
    for (viewer, budget) in crowd.viewers[1..].iter().zip(budgets) {
        let used = viewer.bytes_a_second(15) / budget;
        let busiest = viewer.bytes.windows(5 * HZ as usize).map(|own| own.iter().sum::<usize>());
        let busiest = busiest.max().unwrap() as f64 / (5.0 * budget);
        let levels: Vec<u8> = crowd.levels(viewer.id).into_iter().map(Option::unwrap).collect();
        let (finest, coarsest) = (*levels.iter().min().unwrap(), *levels.iter().max().unwrap());
        assert!((0.6..=1.0).contains(&used), "{used} of {budget}");
        assert!(busiest <= 1.3, "{busiest} of {budget}");
        assert!(coarsest > 0 && coarsest - finest <= 1, "{finest} to {coarsest}");
        assert!((0..ENTITIES).all(|id| viewer.error(id).unwrap() <= LEVELS[usize::from(coarsest)]));
        let degraded = levels.iter().filter(|&&level| level > 0).count();
        assert_eq!(crowd.server.stats(viewer.id).unwrap().degraded, degraded);
    }
    assert_eq!(crowd.levels(crowd.viewers[0].id), [Some(0); ENTITIES as usize]);
}

#[test]
fn a_client_within_its_budget_gets_all_that_it_asked_for() {
    let (mut crowd, need) = running();
    let client = crowd.viewers[0].id;
    crowd.server.set_budget(client, Some(1.3 * need)).unwrap();
    for _ in 0..10 {
        crowd.run(1);
        assert_eq!(crowd.server.stats(client).unwrap().degraded, 0);
    }
}

#[test]
fn a_high_priority_enters_sight_first_and_keeps_its_detail() {
    let (mut crowd, need) = running();
    let client = crowd.join(|config| config.bytes_per_second = Some(need / 2.0));
    (190..200).for_each(|id| crowd.server.set_priority(client, id, 1000.0).unwrap());
    (0..10).for_each(|id| crowd.server.set_priority(client, id, 0.06).unwrap());
    (0..5).for_each(|_| crowd.step());
    let levels = crowd.levels(client);
    assert!(levels[190..] == [Some(0); 10] && levels[..10] == [None; 10], "{levels:?}");

    crowd.run(30);
    let levels: Vec<u8> = crowd.levels(client).into_iter().map(Option::unwrap).collect();
    assert_eq!(levels[190..], [0; 10]);
    assert!(levels[..10].iter().min() > levels[10..].iter().max(), "{levels:?}");
}

#[test]
fn a_budget_that_falls_is_met_again_with_nothing_dropped_and_detail_returns_when_it_rises() {
    let (mut crowd, need) = running();
    let client = crowd.viewers[0].id;
    for restored in [Some(2.0 * need), None] {
        crowd.server.set_budget(client, Some(need / 3.0)).unwrap();
        for _ in 0..20 * HZ as usize {
            crowd.step();
            assert_eq!(crowd.viewers[0].client.poses().count(), ENTITIES as usize);
        }
        let used = crowd.viewers[0].bytes_a_second(15) / (need / 3.0);
        assert!(used <= 1.0, "{used}");
        crowd.server.set_budget(client, restored).unwrap();
        crowd.run(5);
        assert_eq!(crowd.server.stats(client).unwrap().degraded, 0);
    }
}

#[test]
fn a_new_entity_enters_sight_even_while_the_budget_cannot_be_met() {
    let (mut crowd, _) = running();
    let client = crowd.viewers[0].id;
    crowd.server.set_budget(client, Some(100.0)).unwrap();
    crowd.run(10);
    assert_eq!(crowd.levels(client), [Some(4); ENTITIES as usize]);
    crowd.server.spawn(ENTITIES, &path(ENTITIES, 0.0)).unwrap();
    crowd.run(1);
    assert!(crowd.viewers[0].client.pose(ENTITIES).is_some());
}

#[test]
fn a_budget_or_priority_that_cannot_work_is_refused() {
    let mut crowd = Crowd::new(general(), 1);
    let client = crowd.join(|_| {});
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(crowd.server.set_budget(client, Some(bad)).is_err());
        assert!(crowd.server.set_priority(client, 0, bad).is_err());
    }
    let mut config = ConnectionConfig::new(1, Transport::Reliable);
    config.bytes_per_second = Some(1000.0);
    let refusal = Server::new(&general(), &general().server(2)).unwrap().connect(config);
    assert!(refusal.unwrap_err().to_string().contains("coarser `levels`"));
}
