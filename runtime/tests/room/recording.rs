//! What a server or a sender records is a trace that drgym reads.

use drgym_motion::{ReadOptions, Trace, read};
use drgym_runtime::room::{Kind, Server, Transport};
use drgym_runtime::{Orientation, Policy, Predictor, Sender};

use crate::rig::{HZ, Rig, facing, general, path};

fn traces(text: Option<String>) -> Vec<Trace> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("match.csv");
    std::fs::write(&file, text.unwrap()).unwrap();
    read(&file, &ReadOptions::default()).unwrap().remove(0).into_traces()
}

#[test]
fn a_servers_last_seconds_read_back_as_the_poses_that_it_was_given() {
    let mut policy = general();
    policy.orientation_tolerance = Some(1.0);
    let mut rig = Rig::new(&policy, Transport::Unreliable, 3, 0);
    assert_eq!(rig.server.recording(), None);
    rig.server.record(2.0).unwrap();
    rig.run(100);
    let traces = traces(rig.server.recording());
    assert_eq!(traces.len(), 3);
    for trace in traces {
        let id = trace.entity().unwrap().parse().unwrap();
        assert_eq!(trace.hz(), HZ);
        assert_eq!(trace.positions(), Vec::from_iter((40..100).map(|tick| path(id, tick.into()))));
        let last = Orientation::from_quaternion(trace.orientations().unwrap()[59]).unwrap();
        assert!(last.radians_to(facing(id, 99.0)) < 1e-5);
    }
    rig.server.record(0.0).unwrap();
    assert_eq!(rig.server.recording(), None);
}

#[test]
fn a_recording_names_kinds_as_text_and_tells_apart_the_entities_that_had_one_id() {
    let mut config = general().server(2);
    config.hz = 4.0;
    config.kinds.push(Kind::new("=ball, red", 1.0));
    let mut server = Server::new(&general(), &config).unwrap();
    server.record(60.0).unwrap();
    server.spawn(7, &[1.0, 2.5]).unwrap();
    server.tick(|_, _| {});
    server.despawn(7).unwrap();
    server.spawn_as(7, "=ball, red", &[3.0, 4.0]).unwrap();
    server.tick(|_, _| {});
    let expected = "t,entity,kind,x,y\n0,7,,1,2.5\n0.25,7#2,\"'=ball, red\",3,4\n";
    assert_eq!(server.recording().unwrap(), expected);
}

#[test]
fn a_solo_sender_records_the_channel_that_it_is_asked_to() {
    let policy = Policy::classic(Predictor::Linear, 2, 0.1, HZ);
    let mut sender = Sender::new(&policy, 3).unwrap();
    let channels = [(); 2].map(|()| sender.open(policy.channel()).unwrap());
    let entities = [0, 1].map(|id| sender.spawn(channels[id], id as u32, &[0.0; 3]).unwrap());
    sender.record(channels[1], 60.0).unwrap();
    for tick in 0..50 {
        for (id, entity) in (0..).zip(entities) {
            sender.set_position(entity, &path(id, tick.into())).unwrap();
        }
        sender.tick(|_, _| {});
    }
    let [trace] = &traces(sender.recording())[..] else { panic!("one entity is on the channel") };
    assert_eq!(trace.positions(), Vec::from_iter((0..50).map(|tick| path(1, tick.into()))));
}
