//! Putting probes in order, finding the lost ones, and holding both against the log's summaries.

use super::line::{Kind, Line, Outcome};
use crate::log::MOST_PROBES;

/// One or more runs, end to end.
#[derive(Default)]
pub(super) struct Transcript {
    /// If so, a probe is lost when no answer has its number. If not, each probe has a line.
    is_numbered: bool,
    /// Those of the runs that have ended.
    rtts: Vec<Option<f64>>,
    run: Run,
    /// Whether a line without a time can now be a failed probe.
    is_running: bool,
    /// Whether a heading has come since the last probe, so that the next starts a run.
    is_after_heading: bool,
    /// The probes and answers that the last summary gave. Windows can print one in mid-run.
    summed_up: (usize, usize),
    /// The place and the sending time in seconds of the first run's answers, from `ping -D`.
    stamps: Vec<(usize, f64)>,
    summary_interval_ms: Option<f64>,
    doubts: Vec<String>,
}

#[derive(Default)]
struct Run {
    slots: Vec<Slot>,
    /// The number of the first probe, if the opening line was seen.
    first_number: Option<u16>,
    /// The place and the sequence number of the latest probe.
    latest: Option<(usize, u16)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Answered(f64),
    Lost,
    /// A line, by its number, that may or may not stand for a lost probe.
    Unclear(u64),
}

impl Transcript {
    pub fn new(is_numbered: bool) -> Self {
        Self { is_numbered, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.rtts.len() + self.run.slots.len()
    }

    /// Returns whether the line made sense.
    pub fn read(&mut self, line: &Line<'_>, line_number: u64) -> bool {
        if let Kind::Probe { outcome: Outcome::Garbled, .. } = line.kind {
            self.doubt(format!("the answer on line {line_number} has no time that can be read"));
        }
        match (line.kind, self.is_numbered) {
            (Kind::Opening(first_number), _) => {
                self.end_run();
                self.run.first_number = Some(first_number);
                self.is_running = true;
            }
            (Kind::Summary { sent, received, total_ms }, _) => {
                self.hold_against(sent, received, line_number);
                let gaps = sent.saturating_sub(1) as f64;
                self.summary_interval_ms = total_ms.filter(|_| sent > 1).map(|ms| ms / gaps);
                self.is_running = false;
                self.is_after_heading = false;
            }
            (Kind::Probe { number: Some(number), outcome }, true) => {
                return self.read_numbered(number, outcome, line.seconds);
            }
            (Kind::Probe { number: None, outcome: Outcome::Answered { .. } }, true) => {
                self.doubt(format!("the answer on line {line_number} has no sequence number"));
            }
            (_, true) => {}
            (Kind::Heading, false) => {
                self.is_running = true;
                self.is_after_heading = true;
            }
            (Kind::Probe { .. }, false) => {
                self.push(line.rtt_ms().map_or(Slot::Lost, Slot::Answered))
            }
            (_, false) if !self.is_running => {}
            (Kind::Sentence, false) => self.push(Slot::Lost),
            (Kind::Other, false) => self.push(Slot::Unclear(line_number)),
        }
        true
    }

    fn push(&mut self, slot: Slot) {
        if std::mem::take(&mut self.is_after_heading) {
            self.end_run();
        }
        self.is_running = true;
        self.run.slots.push(slot);
    }

    fn read_numbered(&mut self, number: u16, outcome: Outcome, seconds: Option<f64>) -> bool {
        let run = &mut self.run;
        let (last_place, last_number) =
            run.latest.unwrap_or((0, run.first_number.unwrap_or(number)));
        // Sequence numbers wrap, and a late answer steps back.
        let place = last_place as isize + isize::from(number.wrapping_sub(last_number) as i16);
        if place < 0 {
            // It is from before the first probe that the log mentions.
            let earlier = if run.latest.is_some() { place.unsigned_abs() } else { 0 };
            run.slots.splice(..0, vec![Slot::Lost; earlier]);
        }
        let place = place.max(0) as usize;
        run.latest = Some((place, number));
        run.slots.resize(run.slots.len().max(place + 1), Slot::Lost);
        let Outcome::Answered { rtt_ms, is_marked } = outcome else { return true };
        if run.slots[place] != Slot::Lost {
            return is_marked;
        }
        run.slots[place] = Slot::Answered(rtt_ms);
        if let Some(seconds) = seconds.filter(|_| self.rtts.is_empty()) {
            self.stamps.push((place, seconds - rtt_ms / 1000.0));
        }
        true
    }

    /// Ends the run at its summary, which alone shows the losses at its end.
    fn hold_against(&mut self, sent: usize, received: usize, line_number: u64) {
        let slots = &mut self.run.slots;
        let answered = slots.iter().filter(|slot| matches!(slot, Slot::Answered(_))).count();
        let lost = slots.iter().filter(|&&slot| slot == Slot::Lost).count();
        let (sent_before, received_before) =
            std::mem::replace(&mut self.summed_up, (sent, received));
        let is_cumulative =
            !self.is_numbered && sent.checked_sub(sent_before) == Some(answered + lost);
        let (sent, received) = match is_cumulative {
            true => (sent - sent_before, received.saturating_sub(received_before)),
            false => (sent, received),
        };
        let agrees = match sent.checked_sub(answered + lost) {
            None => false,
            Some(_) if self.is_numbered => received == answered,
            // Windows counts "unreachable" as received, and has no line for an interrupted probe.
            Some(unseen) => {
                let unclear = slots.len() - answered - lost;
                (answered..=answered + lost + unclear).contains(&received) && unseen <= unclear + 1
            }
        };
        if agrees {
            let mut unseen = (sent - answered - lost).min(MOST_PROBES + 1);
            slots.retain_mut(|slot| match slot {
                Slot::Unclear(_) if unseen == 0 => false,
                Slot::Unclear(_) => {
                    unseen -= 1;
                    *slot = Slot::Lost;
                    true
                }
                _ => true,
            });
            slots.resize(slots.len() + unseen, Slot::Lost);
        } else {
            self.doubt(format!(
                "the summary on line {line_number} counts {received} answers to {sent} probes, but the lines show {answered} to {}",
                answered + lost
            ));
        }
        self.end_run();
    }

    fn end_run(&mut self) {
        let mut slots = std::mem::take(&mut self.run).slots;
        // What follows the last probe is a prompt, or the start of the summary.
        while slots.pop_if(|slot| matches!(slot, Slot::Unclear(_))).is_some() {}
        for slot in slots {
            match slot {
                Slot::Answered(rtt_ms) => self.rtts.push(Some(rtt_ms)),
                Slot::Lost => self.rtts.push(None),
                Slot::Unclear(line) => {
                    self.doubt(format!("line {line} may or may not be a lost probe"))
                }
            }
        }
    }

    /// The first few are enough to find the damage by.
    fn doubt(&mut self, doubt: String) {
        if self.doubts.len() < 3 {
            self.doubts.push(doubt);
        }
    }

    pub fn interval_ms(&self) -> Option<f64> {
        match self.stamps[..] {
            [(first, start), .., (last, end)] if last > first => {
                Some(1000.0 * (end - start) / (last - first) as f64)
            }
            _ => self.summary_interval_ms,
        }
    }

    /// Each probe's round trip, and what was not understood.
    pub fn finish(mut self) -> (Vec<Option<f64>>, Vec<String>) {
        self.end_run();
        (self.rtts, self.doubts)
    }
}
