//! Moves samples through the stages, each as far as its input allows.

use std::sync::Arc;

use super::anchors::{self, Anchors, Level, WARM_UP_SECONDS};
use super::bands::Bands;
use super::candidate::{Candidate, Peak, REACH_SECONDS};
use super::decoder::{DEPTH, Decoder, LOOK_AHEAD_SECONDS, Proposal};
use super::features::{HORIZON_SECONDS, SAME_BEAT_SECONDS, describe};
use super::locate::Locator;
use super::network::Model;
use super::repair::Repair;
use super::tape::Tape;
use super::template::{REVIEW_FEATURES, Template};
use crate::simd::Simd;
use crate::simd::lanes::Lanes;
use crate::{Error, Result, dispatch};

const LOWEST_RATE: f64 = 50.0;
const HIGHEST_RATE: f64 = 100_000.0;
/// Samples taken at a time, so that every tape stays in the cache.
pub const BLOCK: usize = 4096;
/// The signal is held level for this long before its start and after its end.
const PADDING_SECONDS: f64 = 1.0;
/// Placing a beat reads the tapes up to this long before its candidate.
const HISTORY_SECONDS: f64 = 0.7;
/// No beat lies further than this from its candidate.
const SLACK_SECONDS: f64 = 0.2;
/// Beyond these log odds, either way, a candidate needs no second look.
const SURE_LOG_ODDS: f32 = 5.0;
/// The first network gives up a little sooner: most of what lies below this is P and T waves.
const HOPELESS_LOG_ODDS: f32 = -4.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Beat {
    /// The sample of the main deflection.
    pub position: i64,
    /// The log odds that this is a beat, before the rhythm is taken into account.
    pub confidence: f32,
    /// The same for the likeliest candidate that was rejected since the beat before.
    pub rival: f32,
}

/// A doubtful candidate as the review saw it, for training.
#[derive(Debug, Clone, PartialEq)]
pub struct Example {
    pub time: f64,
    pub features: [f32; REVIEW_FEATURES],
}

/// Detects beats in a stream, in constant memory. How the stream is cut never changes them.
#[derive(Debug, Clone)]
pub struct Detector {
    model: Arc<Model>,
    fs: f64,
    length: i64,
    repair: Repair,
    bands: Bands,
    /// The first index of the envelope not yet searched for a peak.
    searched: i64,
    candidates: Tape<Candidate>,
    /// How many candidates have been marked, shown to `anchors`, and judged.
    marked: i64,
    shown: i64,
    judged: i64,
    level: Level,
    opening_level: Option<f64>,
    anchors: Anchors,
    template: Template,
    proposals: Tape<Proposal>,
    decided: i64,
    decoder: Decoder,
    rival: f32,
    locator: Locator,
    /// The latest beat, held back while a likelier one close by could still replace it.
    pending: Option<Beat>,
    is_pending_plain: bool,
    pub(super) examples: Option<Vec<Example>>,
}

impl Detector {
    pub fn new(model: Arc<Model>, fs: f64) -> Result<Self> {
        check_rate(fs)?;
        let lead_in = (PADDING_SECONDS * fs) as i64;
        Ok(Self {
            model,
            fs,
            length: 0,
            repair: Repair::new(fs, lead_in),
            bands: Bands::new(fs, lead_in),
            searched: 0,
            candidates: Tape::starting_at(0),
            marked: 0,
            shown: 0,
            judged: 0,
            level: Level::default(),
            opening_level: None,
            anchors: Anchors::default(),
            template: Template::default(),
            proposals: Tape::starting_at(0),
            decided: 0,
            decoder: Decoder::default(),
            rival: -SURE_LOG_ODDS,
            locator: Locator::new(fs),
            pending: None,
            is_pending_plain: false,
            examples: None,
        })
    }

    /// Takes in `samples`, and appends to `beats` those that are now settled.
    pub fn push(&mut self, samples: &[f64], beats: &mut Vec<Beat>) {
        for block in samples.chunks(BLOCK) {
            self.length += block.len() as i64;
            self.advance(block, false, beats);
        }
    }

    /// Ends the stream and appends its last beats.
    pub fn finish(&mut self, beats: &mut Vec<Beat>) {
        self.advance(&vec![f64::NAN; (PADDING_SECONDS * self.fs) as usize], true, beats);
    }

    fn advance(&mut self, block: &[f64], is_last: bool, beats: &mut Vec<Beat>) {
        // Each stage is compiled apart, so that it has the registers to itself.
        dispatch!(|simd| self.repair.push(simd, block));
        dispatch!(|simd| self.bands.advance(simd, &self.repair.samples));
        dispatch!(|simd| self.find_candidates(simd));
        // Every candidate before this time has been found.
        let found = (self.searched - 1) as f64 / self.bands.rate;
        let marked = self.mark_anchors(if is_last { f64::INFINITY } else { found });
        dispatch!(|simd| self.judge(simd, simd.lanes::<f32>(), marked));
        let judged = self.candidates.since(self.judged).first().map_or(found, |c| c.time);
        let known = if is_last { f64::INFINITY } else { judged };
        dispatch!(|simd| self.decide(simd.lanes::<f32>(), known, beats));

        let waiting = self.proposals.since(self.decided).first().map_or(judged, |p| p.found);
        self.proposals.forget_before(self.decided - DEPTH as i64);
        let out_of_reach = (waiting - SLACK_SECONDS - SAME_BEAT_SECONDS) * self.fs;
        beats.extend(self.pending.take_if(|beat| is_last || (beat.position as f64) < out_of_reach));
        let first = ((waiting - HISTORY_SECONDS) * self.bands.rate).floor() as i64;
        self.bands.forget_before(first);
        self.repair.samples.forget_before(first * self.bands.step);
        let stale = self.candidates.items.partition_point(|c| c.time < judged - HORIZON_SECONDS);
        self.candidates.forget_before(self.candidates.start() + stale as i64);
    }

    #[inline(always)]
    fn find_candidates<S: Simd>(&mut self, simd: S) {
        let reach = (REACH_SECONDS * self.bands.rate) as i64;
        let end = (self.bands.envelope.end() - reach).min(self.length / self.bands.step + 1);
        while self.searched < end {
            let count = (end - self.searched).min(64);
            let mut peaks = peak_bits(simd, self.bands.envelope.since(self.searched - 1), count);
            while peaks != 0 {
                let index = self.searched + i64::from(peaks.trailing_zeros());
                if let Some(peak) = Peak::at(&self.bands, index)
                    && let Some(level) = self.level.admit(simd, peak.time, peak.height)
                {
                    self.candidates.items.extend(Candidate::at(&self.bands, peak, level));
                }
                peaks &= peaks - 1;
            }
            self.searched += count;
        }
    }

    /// Returns the time before which every candidate is marked.
    #[inline(always)]
    fn mark_anchors(&mut self, found: f64) -> f64 {
        if found < WARM_UP_SECONDS {
            return f64::NEG_INFINITY;
        }
        let opening =
            *self.opening_level.get_or_insert_with(|| Level::opening(&self.candidates.items));
        let ready = found - anchors::AHEAD_SECONDS;
        while self.marked < self.candidates.end() && self.candidates.at(self.marked).time < ready {
            let own = self.candidates.at_mut(self.marked);
            if own.time < WARM_UP_SECONDS {
                own.level = opening;
            }
            let (before, own, after) = split(&self.candidates, self.marked);
            self.candidates.at_mut(self.marked).is_anchor = anchors::is_anchor(before, own, after);
            self.marked += 1;
        }
        ready
    }

    #[inline(always)]
    fn judge(&mut self, simd: impl Simd, lanes: impl Lanes<T = f32>, marked: f64) {
        while self.judged < self.marked {
            let (before, own, after) = split(&self.candidates, self.judged);
            let horizon = (own.time + HORIZON_SECONDS).max(WARM_UP_SECONDS);
            if horizon >= marked {
                return;
            }
            self.judged += 1;
            while self.shown < self.marked && self.candidates.at(self.shown).time <= horizon {
                self.anchors.add(simd, self.candidates.at(self.shown));
                self.shown += 1;
            }
            let Some(description) = describe(before, own, after, &self.anchors) else { continue };
            let screened = self.model.screen.log_odds(lanes, &description.features);
            if screened <= HOPELESS_LOG_ODDS {
                continue;
            }
            let (mut time, mut log_odds) = (own.time, screened);
            if screened < SURE_LOG_ODDS {
                let features;
                (features, time) = self.template.compare(own, &description, screened, &self.bands);
                log_odds = self.model.review.log_odds(lanes, &features);
                if let Some(examples) = &mut self.examples {
                    examples.push(Example { time: own.time, features });
                }
            }
            self.template.learn(own, &description, screened);
            if log_odds > -SURE_LOG_ODDS {
                let (found, lean, is_usual) =
                    (own.time, description.lean, description.alike_share > 0.5);
                let is_plain = screened >= SURE_LOG_ODDS;
                self.proposals.items.push(Proposal {
                    found,
                    time,
                    log_odds,
                    lean,
                    is_usual,
                    is_plain,
                });
            }
        }
    }

    /// Decides on the proposals, given that all of those before `judged` seconds are known.
    #[inline(always)]
    fn decide(&mut self, lanes: impl Lanes<T = f32>, judged: f64, beats: &mut Vec<Beat>) {
        while self.decided < self.proposals.end() {
            let (index, own) = (self.decided, *self.proposals.at(self.decided));
            let is_doubtful = own.log_odds < SURE_LOG_ODDS;
            if is_doubtful && own.found + LOOK_AHEAD_SECONDS >= judged {
                return;
            }
            self.decided += 1;
            if is_doubtful
                && !self.decoder.is_beat(lanes, &self.proposals, index, &self.model.intervals)
            {
                self.rival = self.rival.max(own.log_odds);
                continue;
            }
            let place = self.locator.locate(&own, &self.bands, &self.repair.samples);
            let Some(position) = place.filter(|p| (0..self.length).contains(p)) else { continue };
            let rival = std::mem::replace(&mut self.rival, -SURE_LOG_ODDS);
            let beat = Beat { position, confidence: own.log_odds, rival };
            match self.pending {
                Some(last) if ((position - last.position) as f64) < SAME_BEAT_SECONDS * self.fs => {
                    // A review can line a P wave up with the QRS beside it, and be very sure.
                    let is_likelier =
                        (own.is_plain, beat.confidence) > (self.is_pending_plain, last.confidence);
                    if is_likelier && position > last.position {
                        (self.pending, self.is_pending_plain) = (Some(beat), own.is_plain);
                    }
                }
                _ => {
                    beats.extend(self.pending.replace(beat));
                    self.is_pending_plain = own.is_plain;
                }
            }
        }
    }
}

#[inline(always)]
fn split(tape: &Tape<Candidate>, index: i64) -> (&[Candidate], &Candidate, &[Candidate]) {
    (tape.until(index), tape.at(index), tape.since(index + 1))
}

pub fn check_rate(fs: f64) -> Result<()> {
    if !(LOWEST_RATE..=HIGHEST_RATE).contains(&fs) {
        return Err(Error::Invalid(format!(
            "fs must be from {LOWEST_RATE} to {HIGHEST_RATE} samples a second to find beats, \
                 got {fs}. Check that the rate is in Hz."
        )));
    }
    Ok(())
}

/// Sets bit k, for k below `count`, if `x[k + 1]` is a peak. Reads up to a vector further.
#[inline(always)]
fn peak_bits<S: Simd>(simd: S, x: &[f64], count: i64) -> u64 {
    let mut peaks = 0;
    for k in (0..count as usize).step_by(S::LANES) {
        let x = &x[k..][..S::LANES + 2];
        let (before, own, after) = (simd.load(x), simd.load(&x[1..]), simd.load(&x[2..]));
        let bits = simd.bits(simd.less(before, own)) & !simd.bits(simd.less(own, after));
        peaks |= u64::from(bits) << k;
    }
    peaks & (u64::MAX >> (64 - count))
}
