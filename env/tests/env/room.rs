//! Rooms: how they are filled, and what the loop tells and charges a netcode.

use std::collections::BTreeMap;

use drgym_env::Error;
use drgym_env::room::{Change, Client, Frame, Netcode, Play, Pose, Room, Server, Terms};
use drgym_motion::{ReadOptions, Trace, read};

use crate::setup::{config, policy, walk};

fn room(traces: &[Trace], room: &str, link: &str, env: &str) -> Result<Room, Error> {
    let table = |text: &str| text.replace("; ", "\n").parse::<toml::Table>().unwrap();
    let (room, link) = (table(room).try_into().unwrap(), table(link).try_into().unwrap());
    Room::fill(traces, &room, &link, &config(env))
}

/// At 10 Hz.
fn along_x(xs: impl IntoIterator<Item = f64>) -> Trace {
    Trace::new("line", 10.0, 2, xs.into_iter().map(|x| [x, 0.0, 0.0]).collect()).unwrap()
}

fn file(text: &str) -> Vec<Trace> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("match.csv"), text).unwrap();
    read(folder.path(), &ReadOptions::default()).unwrap().remove(0).into_traces()
}

/// Sends the tick and the x of id 0 on each tick. The client echoes it, and draws the newest x.
#[derive(Clone, Default)]
struct Echo {
    /// The time and the tick of each datagram that arrived.
    arrivals: Vec<(u64, u8)>,
    draws: Vec<(u64, usize)>,
    x: Option<f64>,
}

impl Netcode for Echo {
    type Server = Self;
    type Client = Self;

    fn connect(&self, _: &Terms) -> Result<(Self, Self), Error> {
        Ok((self.clone(), self.clone()))
    }
}

impl Server for Echo {
    fn tick(&mut self, _: u64, frame: Frame, mut send: impl FnMut(&[u8])) -> Result<(), Error> {
        if let Some(truth) = frame.seat(0) {
            send(&[frame.tick() as u8, truth.pose.position[0] as u8]);
        }
        Ok(())
    }

    fn receive(&mut self, arrival_ns: u64, datagram: &[u8]) -> Result<(), Error> {
        self.arrivals.push((arrival_ns, datagram[0]));
        Ok(())
    }
}

impl Client for Echo {
    fn receive(&mut self, at: u64, bytes: &[u8], mut send: impl FnMut(&[u8])) -> Result<(), Error> {
        self.arrivals.push((at, bytes[0]));
        self.x = Some(bytes[1].into());
        send(&bytes[..1]);
        Ok(())
    }

    fn advance(&mut self, now_ns: u64, tick: usize, _: impl FnMut(&[u8])) {
        self.draws.push((now_ns, tick));
    }

    fn pose(&self, id: u32) -> Option<Pose> {
        Some(Pose::new([self.x.filter(|_| id == 0)?, 0.0, 0.0], Default::default()))
    }
}

fn echoed(room: &Room) -> Play<Echo, Echo> {
    let mut play = Play::new(room, Echo::default(), Echo::default(), 1);
    while !play.is_done() {
        play.step(&mut ()).unwrap();
    }
    play
}

#[test]
fn single_traces_keep_every_seat_busy_and_each_tick_is_played_equally_often() {
    let traces = [walk(1, 700), walk(2, 50), walk(3, 1250)];
    let room = room(&traces, "entities = 8", "", "").unwrap();
    let (scene, mut plays) = (room.scene(), BTreeMap::new());
    for tick in 0..scene.ticks() {
        let frame = scene.frame(tick);
        assert_eq!(frame.entities().count(), 8);
        for truth in frame.entities() {
            let (trace, at) = scene.source(tick, truth.seat).unwrap();
            assert_eq!(truth.pose.position, traces[trace].positions()[at]);
            assert_eq!(truth.change == Change::Spawned, tick == 0 || at == 0);
            assert!(frame.despawned().all(|id| id != truth.id));
            *plays.entry((trace, at)).or_insert(0) += 1;
        }
    }
    assert_eq!(plays.len(), 2000);
    assert!(plays.values().all(|&count| count == 5));
    assert_eq!(scene.frame(scene.ticks()).despawned().count(), 8);
}

#[test]
fn the_entities_of_a_file_keep_their_timing_and_wait_if_there_is_no_seat() {
    let rows = |name: &str, ticks: std::ops::Range<u32>| -> String {
        ticks.map(|tick| format!("{:.1},{name},{tick},0\n", f64::from(tick) / 10.0)).collect()
    };
    let text = ["t,entity,x,y\n".into(), rows("a", 0..6), rows("b", 2..9), rows("c", 6..8)];
    let presence = |entities: &str| {
        let room = room(&file(&text.concat()), entities, "", "").unwrap();
        let count = |tick| room.scene().frame(tick).entities().count();
        Vec::from_iter((0..room.scene().ticks()).map(count))
    };
    assert_eq!(presence(""), [1, 1, 2, 2, 2, 2, 2, 2, 1]);
    assert_eq!(presence("entities = 2"), presence(""));
    assert_eq!(presence("entities = 1"), [1; 15]);
}

#[test]
fn a_teleport_is_a_long_step_among_short_ones_unless_jump_says_otherwise() {
    let eventful = [0, 1, 2, 50, 51, 51, 52, 52, 72, 92, 112];
    // A steady walk follows, since a few ticks are too little to suggest a tolerance from.
    let trace = [along_x(eventful.into_iter().chain((116..900).step_by(4)).map(f64::from))];
    let teleports = |env| {
        let room = room(&trace, "entities = 1", "", env).unwrap();
        let change = |tick: usize| room.scene().frame(tick).seat(0).unwrap().change;
        Vec::from_iter((0..11).filter(|&tick| change(tick) == Change::Teleported))
    };
    assert_eq!(teleports(""), [3]);
    assert_eq!(teleports("tolerance = 1000"), teleports(""));
    assert_eq!(teleports("jump = 10"), [3, 8, 9, 10]);
}

#[test]
fn a_tick_is_drawn_after_the_delay_and_the_buffer_and_bytes_count_both_ways() {
    let trace = [along_x([0.0, 1.0, 4.0, 9.0])];
    let room = room(&trace, "entities = 1; buffer_ms = 100", "delay_ms = 30", "").unwrap();
    let mut play = echoed(&room);
    let at = |ms: u64| ms * 1_000_000;
    assert_eq!(play.client().draws, [(at(130), 0), (at(230), 1), (at(330), 2), (at(430), 3)]);
    assert_eq!(play.client().arrivals[..2], [(at(30), 0), (at(130), 1)]);
    assert_eq!(play.coming().0.arrivals[..2], [(at(60), 0), (at(160), 1)]);

    // It draws a tick ahead, so it is off by 1, 3, 5 and 0.
    let tally = play.tally();
    assert_eq!((tally.bytes_down, tally.bytes_up, tally.seconds), (4 * 30, 4 * 29, 0.4));
    assert_eq!((tally.error_squared, tally.max_error()), (35.0, 5.0));
    assert_eq!((tally.roughness.rms(), tally.roughness.max_jump()), (11f64.sqrt(), 5.0));
}

#[test]
fn a_reliable_transport_delivers_everything_once_and_in_order_but_some_of_it_late() {
    let trace = [along_x((0..200).map(f64::from))];
    let link = "delay_ms = 50; loss = 0.2; duplicate = 0.2; reorder = 0.2; reorder_ms = 250";
    let arrivals = |transport: &str| {
        let table = format!("entities = 1; buffer_ms = 10000; transport = '{transport}'");
        echoed(&room(&trace, &table, link, "").unwrap()).client().arrivals.clone()
    };
    let in_order = |arrivals: &[(u64, u8)]| arrivals.iter().map(|arrival| arrival.1).eq(0..200);
    let reliable = arrivals("reliable");
    assert!(in_order(&reliable) && !in_order(&arrivals("unreliable")));
    assert!(reliable.is_sorted());
    let late =
        reliable.iter().filter(|&&(at, tick)| at > u64::from(tick) * 100_000_000 + 50_000_000);
    assert!((60..180).contains(&late.count()));
}

#[test]
fn an_entity_that_is_not_drawn_is_at_least_a_tolerance_off() {
    let room = room(&[along_x([5.0, 5.0, 5.0, 8.0])], "entities = 1", "loss = 1", "tolerance = 2");
    let tally = room.unwrap().play(&Echo::default(), 0, &mut ()).unwrap();
    assert_eq!((tally.undrawn_ticks, tally.error_squared), (4, 4.0 + 4.0 + 4.0 + 9.0));
}

#[test]
fn the_buffer_hides_delay_and_jitter_from_a_solo_policy() {
    let traces = [walk(1, 300), walk(2, 400)];
    let link = "delay_ms = 80\njitter_ms = 90\nacks = true";
    let room = room(&traces, "entities = 20", link, "").unwrap();
    let tally = room.play(&policy("", link, &traces), 3, &mut ()).unwrap();
    assert!(tally.max_error() <= 0.4 && tally.bytes_up > 0);
    assert_eq!((tally.entity_ticks, tally.undrawn_ticks, tally.ghost_ticks), (20 * 700, 0, 0));
}

#[test]
fn a_window_starts_with_a_spawn_in_every_seat() {
    let whole = room(&[walk(1, 500)], "entities = 3", "", "").unwrap();
    let window = whole.window(100..9999);
    assert_eq!(window.scene().ticks(), 400);
    for truth in window.scene().frame(0).entities() {
        assert_eq!(truth.change, Change::Spawned);
        assert_eq!(truth.pose, whole.scene().frame(100).seat(truth.seat).unwrap().pose);
    }
}

#[test]
fn what_cannot_make_a_room_is_refused() {
    let refusal = |traces: &[Trace], table, link, env| {
        room(traces, table, link, env).unwrap_err().to_string()
    };
    let one = [walk(1, 9)];
    assert!(refusal(&[], "", "", "").contains("no traces"));
    assert!(refusal(&[walk(1, 9), along_x([0.0, 1.0])], "", "", "").contains("--hz"));
    assert!(refusal(&one, "entities = 0", "", "").contains("room.entities"));
    assert!(refusal(&one, "buffer_ms = nan", "", "").contains("room.buffer_ms"));
    assert!(refusal(&one, "", "wire = 'dis'", "").contains("link.wire"));
    let flat = [along_x([0.0, 1.0])];
    assert!(refusal(&flat, "", "", "orientation_tolerance = 2").contains("no orientation"));
}
