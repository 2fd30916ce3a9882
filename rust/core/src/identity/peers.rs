//! What a gallery's own people show of how alike they are, in one lead.

use super::calibration::Calibration;
use super::closeness::{Packed, mean_of_nearest};
use super::{COHORT_MEAN, Embedding};

const FEWEST_PEERS: usize = 5;
/// How many of them are tried against the others, to find their usual excess.
const TRIED: usize = 64;
/// With this many peers, what they show counts as much as assuming the worst.
const HALF_TRUST: f32 = 5.0;

pub(super) struct Peers {
    packed: Packed,
    pub trust: f32,
    pub cohort_mean: f32,
    usual_excess: f32,
}

impl Peers {
    /// `people` has each person's usual shape. Returns `None` if they are too few to tell.
    pub fn among(people: &[&Embedding], calibration: &Calibration) -> Option<Self> {
        let rows = spread(people, calibration.most_peers);
        if rows.len() < FEWEST_PEERS {
            return None;
        }
        let count = rows.len() as f32;
        let mut peers = Self {
            packed: Packed::new(&rows, calibration.weights),
            trust: count / (count + HALF_TRUST),
            cohort_mean: rows.iter().map(|row| row[COHORT_MEAN]).sum::<f32>() / count,
            usual_excess: 0.0,
        };
        let tried = spread(&rows, TRIED);
        let excesses = tried.iter().map(|&row| peers.excess(&[*row], calibration));
        peers.usual_excess = excesses.sum::<f32>() / tried.len() as f32;
        Some(peers)
    }

    /// Returns what a shape's evidence loses because these people are more alike than the cohort.
    pub fn discount(&self, ways: &[Embedding], calibration: &Calibration) -> f32 {
        let own = self.excess(ways, calibration);
        let excess = own + calibration.shrinkage * (self.usual_excess - own);
        // The nearest of a few are not as near as the nearest of many.
        (excess + calibration.few_peers / self.packed.len() as f32).max(0.0)
    }

    /// Returns how much closer a shape is to the peers, but for its owner, than to the cohort.
    fn excess(&self, ways: &[Embedding], calibration: &Calibration) -> f32 {
        let mut excesses = self.packed.closeness(ways, 0..self.packed.len());
        excesses.iter_mut().for_each(|value| *value -= ways[0][COHORT_MEAN]);
        // Any peer but the first that is far closer than strangers come is the owner again.
        let mut same = excesses.iter_mut().filter(|value| **value > calibration.same_person);
        same.next();
        same.for_each(|value| *value = 0.0);
        mean_of_nearest(excesses, 1)
    }
}

fn spread<'a>(rows: &[&'a Embedding], most: usize) -> Vec<&'a Embedding> {
    let count = rows.len().min(most);
    (0..count).map(|k| rows[k * rows.len() / count]).collect()
}
