//! The runtime without any binding, for the tests to hold each language against.
//!
//! `reference FOLDER` writes `policy.json` and `recording.txt` there, and prints their transcript.
//! `reference FOLDER TRANSCRIPT` replays them, and gives its client the packets of that transcript.
//! Each binding has a program that does the latter, and all must print the same.
//!
//! A line of the recording is `spawn`, `teleport` or `move`, with an id, a position and a quaternion
//! in 1024ths; or `despawn` with an id; or `tick`. The transcript has each packet that goes `down`
//! or `up`, and the bits of each `pose` that is drawn. Every seventh packet down is lost.

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use drgym_runtime::Orientation;
use drgym_runtime::room::training::INPUTS;
use drgym_runtime::room::{Client, ClientConfig, ConnectionConfig, RoomPolicy, Server, Transport};

const HZ: f64 = 32.0;

/// Numbers from -1 to 1 that show no pattern.
fn scatter(seed: usize) -> f64 {
    (seed as f64 * 12.9898).sin() * 43758.5453 % 1.0
}

/// `general`, with orientation, and with a network that decides in floating point.
fn policy() -> Result<String, Box<dyn Error>> {
    let mut policy = RoomPolicy::general(0.05, HZ);
    policy.orientation_tolerance = Some(2.0);
    policy.thresholds = vec![0.06, 0.12, 0.24];
    let layer = |activation, inputs: usize, outputs: usize| {
        let row = |row| Vec::from_iter((0..inputs).map(|input| scatter(row * 100 + input) / 2.0));
        let weights = Vec::from_iter((0..outputs).map(row));
        serde_json::json!({ "activation": activation, "weights": weights, "biases": vec![0; outputs] })
    };
    let layers =
        [layer("tanh", INPUTS.len(), 16), layer("identity", 16, policy.choices().iter().sum())];
    let model = serde_json::json!({ "network": { "layers": layers, "logit_terms": [] } });
    policy.model = serde_json::from_value(model)?;
    Ok(policy.to_json())
}

/// Entities that loop, bounce, turn, teleport, leave and return.
fn recording() -> Result<String, Box<dyn Error>> {
    let mut text = String::new();
    for tick in 0..400_usize {
        for entity in 0..20 {
            let id = entity * entity * 9_000_001;
            let age = (tick + 11 * entity) % 190;
            let verb = match age {
                180 if tick > 0 => "despawn",
                180.. => continue,
                _ if age == 0 || tick == 0 => "spawn",
                90 => "teleport",
                _ => "move",
            };
            let wave = |part| (tick as f64 / HZ * (1.5 + scatter(entity * 8 + part))).sin();
            let away = if age < 90 { 0.0 } else { 50.0 };
            let position = [6.0 * wave(0) + away, 4.0 * wave(1) + wave(2), wave(3).abs()];
            write!(text, "{verb} {id}")?;
            for number in position.into_iter().chain([wave(4), wave(5), wave(6), 1.0]) {
                write!(text, " {}", (number * 1024.0) as i64)?;
            }
            text.push('\n');
        }
        text.push_str("tick\n");
    }
    Ok(text)
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn unhex(text: &str) -> Result<Vec<u8>, Box<dyn Error>> {
    (0..text.len()).step_by(2).map(|at| Ok(u8::from_str_radix(&text[at..at + 2], 16)?)).collect()
}

fn apply(server: &mut Server, line: &str) -> Result<(), Box<dyn Error>> {
    let words: Vec<&str> = line.split(' ').collect();
    let id = words[1].parse()?;
    let numbers = words[2..].iter().map(|word| Ok(word.parse::<f64>()? / 1024.0));
    let numbers = numbers.collect::<Result<Vec<_>, Box<dyn Error>>>()?;
    let (position, quaternion) = numbers.split_at(3);
    match words[0] {
        "despawn" => return Ok(server.despawn(id)?),
        "spawn" => server.spawn(id, position)?,
        "teleport" => server.teleport(id, position)?,
        _ => server.set_position(id, position)?,
    }
    Ok(server.set_orientation(id, Orientation::from_quaternion(quaternion.try_into()?)?)?)
}

fn replay(folder: &Path, transcript: Option<&str>) -> Result<(), Box<dyn Error>> {
    let policy = RoomPolicy::from_json(&fs::read_to_string(folder.join("policy.json"))?)?;
    let mut server = Server::new(&policy, &policy.server(3))?;
    let player = server.connect(ConnectionConfig::new(7, Transport::Unreliable))?;
    let mut client = Client::new(&policy, ClientConfig::default())?;
    let mut theirs =
        transcript.unwrap_or_default().lines().filter_map(|line| line.strip_prefix("down "));
    let mut sent = 0;
    for line in fs::read_to_string(folder.join("recording.txt"))?.lines() {
        if line != "tick" {
            apply(&mut server, line)?;
            continue;
        }
        let now = server.next_tick() as f64 / HZ;
        let mut packets = Vec::new();
        server.tick(|_, packet| packets.push(hex(packet)));
        for ours in &packets {
            println!("down {ours}");
            let packet = unhex(theirs.next().unwrap_or(ours))?;
            sent += 1;
            if sent % 7 != 0 {
                client.receive(&packet, now)?;
            }
            if let Some(ack) = client.poll_transmit() {
                println!("up {}", hex(ack));
                server.receive(player, ack)?;
            }
        }
        client.advance(now + 0.5 / HZ);
        for (id, pose) in client.poses() {
            let numbers =
                pose.position.into_iter().chain(pose.orientation.unwrap_or_default().quaternion());
            println!("pose {id} {}", hex(&Vec::from_iter(numbers.flat_map(f64::to_le_bytes))));
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    match &std::env::args().collect::<Vec<_>>()[1..] {
        [folder] => {
            fs::write(Path::new(folder).join("policy.json"), policy()?)?;
            fs::write(Path::new(folder).join("recording.txt"), recording()?)?;
            replay(folder.as_ref(), None)
        }
        [folder, transcript] => replay(folder.as_ref(), Some(&fs::read_to_string(transcript)?)),
        _ => Err("usage: reference FOLDER [TRANSCRIPT]".into()),
    }
}
