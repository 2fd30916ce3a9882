//! What the networks are told about a candidate. Nothing here depends on scale or polarity.

use super::anchors::Anchors;
use super::candidate::{Candidate, SHAPE_POINTS, SLOW_POINTS, larger};

const CONTEXT: usize = 36;
pub const FEATURES: usize = CONTEXT + SHAPE_POINTS + SLOW_POINTS;
/// A candidate is judged against others up to this far to either side.
pub const HORIZON_SECONDS: f64 = 1.4;
/// Closer candidates belong to the same beat.
pub const SAME_BEAT_SECONDS: f64 = 0.2;
const ZONE_SECONDS: [f64; 2] = [0.24, 0.46];
/// A candidate that hardly turns back is a step, or a bend in the baseline.
const STEP_DRIFT: f64 = 0.9;
const LONGEST_SECONDS: f64 = 3.0;
const ALIKE: f32 = 0.75;
/// At shorter intervals a shape begins and ends on T waves, which are no baseline to lean from.
const RACING_SECONDS: f64 = 0.36;

pub struct Description {
    pub features: [f32; FEATURES],
    /// The mean lean of the candidate and of the anchors that look like it.
    pub lean: f64,
    /// The share of the anchors that look like it.
    pub alike_share: f32,
}

/// Describes `own`, or returns `None` if it is plainly no beat.
#[inline(always)]
pub fn describe(
    before: &[Candidate],
    own: &Candidate,
    after: &[Candidate],
    anchors: &Anchors,
) -> Option<Description> {
    if own.drift > STEP_DRIFT {
        return None;
    }
    let (earlier, later) = (tallest(own, before.iter().rev()), tallest(own, after.iter()));

    let is_racing = anchors.interval > 0.0 && anchors.interval < RACING_SECONDS;
    let lean_of = |wave: &Candidate| if is_racing { wave.inner_lean() } else { wave.lean };
    let (mut previous, mut next) = (None, None);
    let (mut best, mut second, mut total) = (0.0_f32, 0.0_f32, 0.0);
    let (mut peers, mut alike, mut lean, mut steepness) = (0.0, 0.0, lean_of(own), 0.0);
    for anchor in anchors.latest.iter() {
        let ahead = anchor.time - own.time;
        if ahead.abs() <= SAME_BEAT_SECONDS {
            continue;
        } else if ahead < 0.0 {
            previous = Some(anchor);
        } else if next.is_none() {
            next = Some(anchor);
        }
        let likeness = own.likeness(anchor);
        let lesser = if likeness < best { likeness } else { best };
        second = if lesser > second { lesser } else { second };
        best = if likeness > best { likeness } else { best };
        total += f64::from(likeness);
        peers += 1.0;
        steepness += anchor.steepness;
        let counts = f64::from(u8::from(likeness > ALIKE));
        alike += counts;
        lean += counts * lean_of(anchor);
    }
    let each = 1.0 / larger(peers, 1.0);
    let wait = |anchor: Option<&Candidate>| {
        anchor.map_or(LONGEST_SECONDS, |a| (a.time - own.time).abs().min(LONGEST_SECONDS))
    };
    let (since, until) = (wait(previous), wait(next));
    let interval = anchors.interval.min(LONGEST_SECONDS);
    let nobody = Candidate::default();
    let (previous, next) = (previous.unwrap_or(&nobody), next.unwrap_or(&nobody));
    let beside = |height: f64| share(height, own.height);
    let context: [f64; CONTEXT] = [
        beside(own.level),
        beside(own.flanks[0]),
        beside(own.flanks[1]),
        beside(own.flanks[2]),
        beside(own.flanks[3]),
        beside(earlier[0]),
        beside(earlier[1]),
        beside(earlier[2]),
        beside(later[0]),
        beside(later[1]),
        beside(later[2]),
        beside(previous.height),
        beside(next.height),
        beside(own.steepness),
        share(steepness * each, own.steepness),
        share(since, 0.5),
        share(until, 0.5),
        share(interval, 0.5),
        share(interval, since),
        share(interval, until),
        share(interval, since + until),
        anchors.irregularity,
        anchors.coherence,
        anchors.clutter,
        own.likeness(previous).into(),
        own.likeness(next).into(),
        previous.likeness(next).into(),
        best.into(),
        second.into(),
        total * each,
        alike * each,
        share(peers, 2.0),
        own.drift,
        own.lean.abs(),
        share(previous.flanks[0], previous.height + f64::MIN_POSITIVE),
        u8::from(own.is_anchor).into(),
    ];
    let mut features = [0.0; FEATURES];
    for (feature, value) in features.iter_mut().zip(context) {
        *feature = value as f32;
    }
    let upright = if own.lean < 0.0 { -1.0 } else { 1.0 };
    features[CONTEXT..][..SHAPE_POINTS].copy_from_slice(&own.shape);
    features[CONTEXT + SHAPE_POINTS..].copy_from_slice(&own.slow);
    for feature in &mut features[CONTEXT..] {
        *feature *= upright;
    }
    Some(Description { features, lean: lean / (alike + 1.0), alike_share: (alike * each) as f32 })
}

#[inline(always)]
fn share(part: f64, rest: f64) -> f64 {
    part / (part + rest)
}

/// The tallest of `others`, which lead away from `own`: close by, a T wave away, and beyond.
#[inline(always)]
fn tallest<'a>(own: &Candidate, others: impl Iterator<Item = &'a Candidate>) -> [f64; 3] {
    let mut heights = [0.0; 3];
    for other in others {
        let away = (other.time - own.time).abs();
        if away > HORIZON_SECONDS {
            break;
        }
        let zone = usize::from(away > ZONE_SECONDS[0]) + usize::from(away > ZONE_SECONDS[1]);
        heights[zone] = larger(heights[zone], other.height);
    }
    heights
}
