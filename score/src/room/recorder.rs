//! What a snapshot server keeps of the truth between two snapshots.

use drgym_env::room::{Change, Frame, Pose};

/// A break in an entity's path: a spawn, a despawn or a teleport. It gets a key on each side.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cut {
    pub id: u32,
    pub tick: usize,
    /// On the tick before, unless it spawned.
    pub before: Option<Pose>,
    /// On `tick`, unless it despawned.
    pub after: Option<Pose>,
}

/// A live entity.
#[derive(Clone, Copy, Debug)]
pub struct Live {
    pub pose: Pose,
    /// The tick of its latest cut.
    pub since: usize,
}

pub struct Recorder {
    /// By id.
    pub entities: Vec<Option<Live>>,
    /// By id, that of the latest entity to have it.
    pub kinds: Vec<u8>,
    /// In order of tick, until the server takes them out.
    pub cuts: Vec<Cut>,
    /// The latest tick that it has taken in, until a snapshot of that is due.
    unsent: Option<usize>,
}

impl Recorder {
    pub fn new(ids: usize) -> Self {
        Self { entities: vec![None; ids], kinds: vec![0; ids], cuts: Vec::new(), unsent: None }
    }

    /// Takes in a frame, and returns the tick of a snapshot if one `is_due`. The scene's last tick
    /// always gets one, so that the end of a recording costs neither an error nor a mass despawn.
    #[inline]
    pub fn record(&mut self, frame: Frame, is_due: impl FnOnce(&[Cut]) -> bool) -> Option<usize> {
        if frame.is_past_the_end() {
            return self.unsent.take();
        }
        let tick = frame.tick();
        for id in frame.despawned() {
            let before = self.entities[id as usize].take().map(|live| live.pose);
            self.cuts.push(Cut { id, tick, before, after: None });
        }
        for truth in frame.entities() {
            match &mut self.entities[truth.id as usize] {
                Some(live) if truth.change == Change::Moved => live.pose = truth.pose,
                other => {
                    self.kinds[truth.id as usize] = truth.kind;
                    let before = other.replace(Live { pose: truth.pose, since: tick });
                    let before = before.map(|live| live.pose);
                    self.cuts.push(Cut { id: truth.id, tick, before, after: Some(truth.pose) });
                }
            }
        }
        self.unsent = Some(tick);
        self.unsent.take_if(|_| is_due(&self.cuts))
    }
}
