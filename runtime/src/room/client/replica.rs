//! A client's copy of the room: decodes segments into timelines, and says where entities are.

use std::collections::HashMap;

use super::timeline::Timeline;
use crate::room::Pose;
use crate::room::codec::chain::{Chain, Codec, Level};
use crate::room::config::ClientConfig;
use crate::room::wire::Fault;
use crate::room::wire::range::{Decoder, Odds};
use crate::room::wire::segment::{Frame, Life, Settings};

/// The most ticks that a timeline keeps, whatever the server's rate.
const MAX_KEPT_TICKS: usize = 1024;

pub struct Replica {
    pub settings: Settings,
    /// The first tick that no segment has covered.
    pub next_tick: u64,
    pub digest: u16,
    timelines: Vec<Timeline>,
    by_id: HashMap<u32, u32>,
    /// The timelines that are in sight, in the server's order.
    members: Vec<u32>,
    frame: Frame,
    config: ClientConfig,
    kept_ticks: usize,
    /// The furthest that it extrapolates.
    reach_ticks: u64,
}

/// The segment being decoded.
#[derive(Clone, Copy)]
struct Span {
    first_tick: u64,
    ticks: usize,
}

impl Replica {
    pub fn new(settings: Settings, first_tick: u64, config: ClientConfig) -> Self {
        let in_ticks = |ms: f64| (ms * settings.hz / 1000.0).ceil() as usize;
        let kept = in_ticks(config.history_ms + config.margin_ms + settings.buffer_ms)
            + settings.longest
            + 2;
        Self {
            next_tick: first_tick,
            digest: 0,
            timelines: Vec::new(),
            by_id: HashMap::new(),
            members: Vec::new(),
            frame: Frame::default(),
            config,
            kept_ticks: kept.next_power_of_two().min(MAX_KEPT_TICKS),
            reach_ticks: (settings.late_ticks(settings.longest) + in_ticks(config.extrapolation_ms))
                as u64,
            settings,
        }
    }

    fn level<'a>(&self, codec: &'a Codec, level: u8) -> Level<'a> {
        Level { codec, dims: self.settings.dims, scales: self.settings.levels[usize::from(level)] }
    }

    /// Makes ready for a keyframe. The ticks that were missed stay as they were guessed.
    pub fn restart(&mut self, codec: &Codec, first_tick: u64) {
        let missed =
            self.next_tick.max(first_tick.saturating_sub(self.kept_ticks as u64))..first_tick;
        for index in 0..self.timelines.len() {
            for tick in missed.clone() {
                if let Some((pose, _)) = self.sample(codec, &self.timelines[index], tick) {
                    self.timelines[index].record(tick, pose, false);
                }
            }
            self.timelines[index].following = None;
        }
        self.members.clear();
        self.frame = Frame::default();
        self.next_tick = first_tick;
    }

    /// Decodes a segment, and returns how many ticks it had.
    pub fn decode(&mut self, codec: &Codec, mut decoder: Decoder) -> Result<usize, Fault> {
        let ticks = self.frame.read_ticks(&mut decoder, self.settings.longest)?;
        let span = Span { first_tick: self.next_tick, ticks };
        self.digest = 0;
        self.decode_members(codec, &mut decoder, span)?;
        while decoder.get_flag(&mut self.frame.joins) {
            self.decode_arrival(codec, &mut decoder, span)?;
        }
        decoder.finish()?;
        self.next_tick += ticks as u64;
        self.forget_the_long_gone();
        Ok(ticks)
    }

    fn decode_members(
        &mut self,
        codec: &Codec,
        decoder: &mut Decoder,
        span: Span,
    ) -> Result<(), Fault> {
        let mut kept = 0;
        for place in 0..self.members.len() {
            let index = self.members[place];
            let Some((chain, level)) = self.timelines[index as usize].following.take() else {
                continue;
            };
            let mut life = Life::plain(span.ticks);
            if decoder.get_flag(&mut self.frame.eventful) {
                let is_dropped = decoder.get(Odds::EVEN);
                if is_dropped {
                    continue;
                }
                life = Life::read(decoder, span.ticks)?;
            }
            if self.follow(codec, decoder, index, (chain, level), life, span)? {
                self.members[kept] = index;
                kept += 1;
            }
        }
        self.members.truncate(kept);
        Ok(())
    }

    fn decode_arrival(
        &mut self,
        codec: &Codec,
        decoder: &mut Decoder,
        span: Span,
    ) -> Result<(), Fault> {
        let id = self.frame.read_id(decoder)?;
        let level = decoder.get_number(self.settings.levels.len() as u64 - 1)? as u8;
        let life = Life::read(decoder, span.ticks)?;
        let chain = match life.starts_afresh() {
            true => Chain::default(),
            false => Chain::read(decoder, &self.level(codec, level))?,
        };
        decoder.check_within()?;
        let index = self.timeline_of(id)?;
        let stays = usize::from(life.end) == span.ticks;
        if stays && let Some(before) = self.timelines[index as usize].following {
            if before.1 == level {
                return Err("it has an entity twice");
            }
            self.digest = self.digest.wrapping_sub(before.0.digest());
            return self.change_level(codec, decoder, index, (chain, level), life, span);
        }
        self.timelines[index as usize].grade = level;
        if self.follow(codec, decoder, index, (chain, level), life, span)? {
            self.members.push(index);
        }
        Ok(())
    }

    /// Decodes one entity's ticks, and returns whether it lives on after them.
    fn follow(
        &mut self,
        codec: &Codec,
        decoder: &mut Decoder,
        index: u32,
        (mut chain, level): (Chain, u8),
        life: Life,
        span: Span,
    ) -> Result<bool, Fault> {
        let coding = self.level(codec, level);
        let late = self.settings.late_ticks(span.ticks);
        let timeline = &mut self.timelines[index as usize];
        chain.decode(decoder, life, late, &coding, |tick, pose| {
            timeline.record(span.first_tick + tick as u64, pose, life.restarts_on(tick));
        })?;
        let stays = usize::from(life.end) == span.ticks;
        if stays {
            self.digest = self.digest.wrapping_add(chain.digest());
            timeline.following = Some((chain, level));
        }
        Ok(stays)
    }

    /// Decodes a member's ticks again at another level, and fades over to that one. A mix of the
    /// two is never further from the truth than the coarser is allowed to be.
    fn change_level(
        &mut self,
        codec: &Codec,
        decoder: &mut Decoder,
        index: u32,
        (mut chain, level): (Chain, u8),
        life: Life,
        span: Span,
    ) -> Result<(), Fault> {
        let coding = self.level(codec, level);
        let late = self.settings.late_ticks(span.ticks);
        let timeline = &mut self.timelines[index as usize];
        timeline.following = None;
        chain.decode(decoder, life, late, &coding, |tick, pose| {
            let at = span.first_tick + tick as u64;
            if let Some((before, is_restart)) = timeline.sample(at).filter(|_| tick >= late) {
                let fraction = (tick + 1 - late) as f64 / (span.ticks - late) as f64;
                timeline.record(at, before.towards(pose, fraction), is_restart);
            }
        })?;
        self.digest = self.digest.wrapping_add(chain.digest());
        timeline.following = Some((chain, level));
        Ok(())
    }

    fn timeline_of(&mut self, id: u32) -> Result<u32, Fault> {
        if let Some(&index) = self.by_id.get(&id) {
            return Ok(index);
        }
        // Those that have just left are kept too, for hit tests.
        if self.members.len() >= self.config.max_entities
            || self.timelines.len() >= 2 * self.config.max_entities
        {
            return Err("it has more entities than the client's `max_entities`");
        }
        self.by_id.insert(id, self.timelines.len() as u32);
        self.timelines.push(Timeline::new(id, self.kept_ticks));
        Ok(self.timelines.len() as u32 - 1)
    }

    fn forget_the_long_gone(&mut self) {
        let oldest = self.next_tick.saturating_sub(self.kept_ticks as u64);
        let is_kept = |timeline: &Timeline| timeline.following.is_some() || timeline.end > oldest;
        if self.timelines.len() == self.members.len() || self.timelines.iter().all(is_kept) {
            return;
        }
        self.members.iter_mut().for_each(|member| *member = self.timelines[*member as usize].id);
        self.timelines.retain(is_kept);
        self.by_id.clear();
        self.by_id
            .extend(self.timelines.iter().zip(0..).map(|(timeline, index)| (timeline.id, index)));
        self.members.iter_mut().for_each(|member| *member = self.by_id[member]);
    }

    pub fn timelines(&self) -> &[Timeline] {
        &self.timelines
    }

    pub fn timeline(&self, id: u32) -> Option<&Timeline> {
        self.by_id.get(&id).map(|&index| &self.timelines[index as usize])
    }

    #[inline]
    fn sample(&self, codec: &Codec, timeline: &Timeline, tick: u64) -> Option<(Pose, bool)> {
        match &timeline.following {
            Some((chain, level)) if tick >= self.next_tick => {
                let ahead = (tick - self.next_tick).min(self.reach_ticks);
                Some((chain.extrapolate(ahead as usize, &self.level(codec, *level)), false))
            }
            _ => timeline.sample(tick),
        }
    }

    /// Where the server says that an entity was, or where it is guessed to be.
    #[inline]
    pub fn pose_at(&self, codec: &Codec, timeline: &Timeline, tick: f64) -> Option<Pose> {
        let whole = Some(tick).filter(|&tick| tick >= 0.0)? as u64;
        let (before, _) = self.sample(codec, timeline, whole)?;
        let fraction = tick - whole as f64;
        if fraction == 0.0 {
            return Some(before);
        }
        Some(match self.sample(codec, timeline, whole.saturating_add(1)) {
            Some((after, false)) => before.towards(after, fraction),
            _ => before,
        })
    }

    /// The same, with any glide from an earlier guess.
    #[inline]
    pub fn drawn(&self, codec: &Codec, timeline: &Timeline, tick: f64) -> Option<Pose> {
        self.pose_at(codec, timeline, tick)
            .map(|pose| timeline.blended(pose, tick, self.blend_ticks()))
    }

    fn blend_ticks(&self) -> f64 {
        self.config.blend_ms * self.settings.hz / 1000.0
    }

    /// Notes what is drawn on `tick`, before a segment changes it.
    pub fn note_guesses(&mut self, codec: &Codec, tick: f64) {
        for index in 0..self.timelines.len() {
            self.timelines[index].guess = self.pose_at(codec, &self.timelines[index], tick);
        }
    }

    /// Lets each entity that was guessed wrong glide back, unless it teleported after `known`.
    pub fn glide_from_guesses(&mut self, codec: &Codec, tick: f64, known: u64) {
        let guessed = known.max((tick as u64).saturating_sub(self.kept_ticks as u64))..=tick as u64;
        for index in 0..self.timelines.len() {
            let timeline = &self.timelines[index];
            let Some((guess, truth)) = timeline.guess.zip(self.pose_at(codec, timeline, tick))
            else {
                continue;
            };
            let teleported =
                || guessed.clone().any(|tick| timeline.sample(tick).is_some_and(|own| own.1));
            if guess != truth && !teleported() {
                let drawn = timeline.blended(guess, tick, self.blend_ticks());
                self.timelines[index].glide(drawn, truth, tick);
            }
        }
    }
}
