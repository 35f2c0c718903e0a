//! Every processor writes the same bytes, and decodes them to the same bits.

use std::hash::{DefaultHasher, Hash, Hasher};

use drgym_kernels::InstructionSet;
use drgym_runtime::room::Transport;

use crate::rig::{Rig, general};

/// Of every packet, and of every pose that is drawn.
fn digest() -> u64 {
    let mut policy = general();
    policy.orientation_tolerance = Some(2.0);
    let mut rig = Rig::new(&policy, Transport::Unreliable, 16, 1);
    let mut hasher = DefaultHasher::new();
    for tick in 0..300 {
        rig.step(|_| if tick % 37 < 35 { vec![0] } else { vec![] });
        for (_, pose) in rig.client.poses() {
            pose.position.map(f64::to_bits).hash(&mut hasher);
            pose.orientation.unwrap().quaternion().map(f64::to_bits).hash(&mut hasher);
        }
    }
    rig.sent.hash(&mut hasher);
    hasher.finish()
}

#[test]
fn every_instruction_set_gives_the_same_packets_and_poses() {
    let sets = [InstructionSet::Baseline, InstructionSet::Avx2, InstructionSet::Avx512];
    let digests = sets.map(|set| {
        set.limit_process();
        digest()
    });
    assert_eq!(digests, [digests[0]; 3]);
    println!("digest {}", digests[0]);
}

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
#[test]
#[ignore = "needs qemu-x86_64, which scripts/test installs"]
fn a_processor_without_avx_gives_the_same_packets_and_poses() {
    let output = std::process::Command::new("qemu-x86_64")
        .args(["-cpu", "Nehalem"])
        .arg(std::env::current_exe().unwrap())
        .args(["--nocapture", "processors::every_instruction_set"])
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(printed.contains(&format!("digest {}\n", digest())), "{printed}");
}
