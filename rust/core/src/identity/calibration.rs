//! From each lead's evidence to one score.

use super::closeness::Weights;

pub const KNOTS: usize = 6;
/// From none to six, of the limb leads and of the chest leads.
const COUNTS: usize = 7;
/// A table for heights in any unit, then one for heights in millivolts.
pub const CELLS: usize = 2 * COUNTS * COUNTS;
const LIMB: u32 = 0b11_1111;
const CHEST: u32 = LIMB << 6;
/// A lead whose height changed by more than this logarithm does not move the common gain further.
const GAIN_REACH: f32 = 0.3;
/// A larger change than this logarithm costs no more, since it may be a wrong unit.
const HEIGHT_REACH: f32 = 0.8;

#[derive(Debug, Clone)]
pub struct Calibration {
    pub weights: Weights,
    /// The evidence that makes strangers ten times rarer.
    pub decade: f32,
    /// How far a beat's own normalisation is drawn towards the gallery's usual one.
    pub shrinkage: f32,
    pub most_peers: usize,
    /// Over the number of peers, what their excess falls short of that of many.
    pub few_peers: f32,
    /// The excess that no stranger reaches.
    pub same_person: f32,
    /// Evidence below the knee counts by the leak, so that one wrong lead cannot outvote the rest.
    pub knee: f32,
    pub leak: f32,
    /// What a change in a lead's height costs, and the usual size of one.
    pub height_weight: f32,
    pub height_scale: f32,
    /// -log10 of the shares of strangers who reach the knots.
    pub levels: [f32; KNOTS],
    /// For each of `CELLS`: the knots without peers, and with many.
    pub knots: Vec<[[f32; KNOTS]; 2]>,
}

/// One lead of a probe against the same lead of one person.
pub(super) struct Compared {
    pub evidence: f32,
    pub height_change: f32,
    pub millivolts: bool,
    pub trust: f32,
}

impl Calibration {
    /// Returns the leads' mean evidence, less what the changes in their heights cost.
    ///
    /// Unless both sides are in millivolts, only the ratios between the leads count.
    pub(super) fn join(&self, leads: &[Compared]) -> f32 {
        let count = leads.len() as f32;
        let softened = |evidence: f32| evidence.max(self.knee + self.leak * (evidence - self.knee));
        let total: f32 = leads.iter().map(|lead| softened(lead.evidence)).sum();
        let changes = || leads.iter().map(|lead| lead.height_change);
        let mut gain = 0.0;
        if !in_millivolts(leads) {
            let mean = changes().sum::<f32>() / count;
            let pull: f32 = changes().map(|x| (x - mean).clamp(-GAIN_REACH, GAIN_REACH)).sum();
            gain = mean + pull / count;
        }
        let sizes = changes().map(|x| (x - gain).abs().min(HEIGHT_REACH) / self.height_scale);
        let odds: f32 = sizes.map(|size| 1.0 + size * size).product();
        (total - self.height_weight * odds.ln()) / count
    }

    /// Returns -log10 of the rate at which a stranger does as well. `bits` says which the leads are.
    pub(super) fn score(&self, leads: &[Compared], bits: u32) -> f32 {
        let evidence = self.join(leads);
        let trust = leads.iter().map(|lead| lead.trust).sum::<f32>() / leads.len() as f32;
        let [limb, chest] = [LIMB, CHEST].map(|kind| (bits & kind).count_ones() as usize);
        let table = usize::from(in_millivolts(leads));
        let [alone, among] = &self.knots[(table * COUNTS + limb) * COUNTS + chest];
        let knot = |k: usize| alone[k] + trust * (among[k] - alone[k]);
        if evidence < knot(0) {
            // The rate tends to 1, and the order of scores is kept.
            return self.levels[0] / (1.0 + (knot(0) - evidence) / 8.0);
        }
        let k = (1..KNOTS - 1).take_while(|&k| evidence >= knot(k)).count();
        let share = (evidence - knot(k)) / (knot(k + 1) - knot(k));
        self.levels[k] + share * (self.levels[k + 1] - self.levels[k])
    }
}

fn in_millivolts(leads: &[Compared]) -> bool {
    leads.iter().all(|lead| lead.millivolts)
}
