//! From a probe's embeddings to a score for each person, on the leads that both have.

use std::ops::Range;
use std::sync::Arc;

use super::calibration::{CELLS, Calibration, Compared};
use super::closeness::Packed;
use super::encoder::is_turned;
use super::peers::Peers;
use super::{COHORT_MEAN, Embedding, LEAD, LEADS, MILLIVOLTS, PENALTY, SIZE};
use crate::{Error, Result};

/// What a gallery's people show of how alike they are, in each lead.
pub struct Population {
    calibration: Calibration,
    peers: Vec<Option<Peers>>,
}

impl Population {
    /// Person p has the rows from `bounds[p]` to `bounds[p + 1]`, each lead's usual shape first.
    pub fn new(rows: &[Embedding], bounds: &[usize], calibration: Calibration) -> Result<Self> {
        if calibration.knots.len() != CELLS {
            return Err(Error::Invalid("the matcher's knots are missized.".into()));
        }
        let mut usual = vec![Vec::new(); LEADS];
        for person in people(rows, bounds)? {
            lead_bits(person)?;
            for rows in person.chunk_by(same_lead) {
                usual[rows[0][LEAD] as usize].push(&rows[0]);
            }
        }
        let peers = usual.iter().map(|rows| Peers::among(rows, &calibration)).collect();
        Ok(Self { calibration, peers })
    }

    fn trust(&self, lead: usize) -> f32 {
        self.peers[lead].as_ref().map_or(0.0, |peers| peers.trust)
    }

    /// Returns what a shape, of either side, gives up of its closeness.
    ///
    /// A common beat is close to many people, so s-norm takes off each side's mean over the cohort.
    /// All of it would favour rare beats, so a share is replaced by the gallery's usual mean.
    fn offset(&self, row: &Embedding, lead: usize) -> f32 {
        let share = self.calibration.shrinkage * self.trust(lead);
        let usual = self.peers[lead].as_ref().map_or(0.0, |peers| peers.cohort_mean);
        let mean = row[COHORT_MEAN] + share * (usual - row[COHORT_MEAN]);
        0.5 * mean + self.calibration.decade * row[PENALTY]
    }

    fn discount(&self, ways: &[Embedding], lead: usize) -> f32 {
        let peers = self.peers[lead].as_ref();
        peers.map_or(0.0, |peers| peers.trust * peers.discount(ways, &self.calibration))
    }
}

/// Everyone's shapes in one lead. Person p has the rows from `starts[p]` to `starts[p + 1]`.
struct Enrolled {
    packed: Packed,
    starts: Vec<usize>,
    offsets: Vec<f32>,
    /// Each row's `SIZE`, and whether that is of millivolts.
    heights: Vec<(f32, bool)>,
}

/// One lead of a probe against one lead of a run of people.
struct Comparison<'a> {
    lead: usize,
    enrolled: &'a Enrolled,
    usual: &'a Embedding,
    evidence: Vec<f32>,
}

/// All or some of a population's people, ready to be compared with probes.
pub struct Search {
    population: Arc<Population>,
    leads: Vec<Option<Enrolled>>,
    /// A bit for each lead that a person has.
    held: Vec<u32>,
}

impl Search {
    /// A `rough` search compares by the networks alone. Its scores serve only to pick a shortlist.
    pub fn new(
        population: Arc<Population>,
        rows: &[Embedding],
        bounds: &[usize],
        rough: bool,
    ) -> Result<Self> {
        let people = people(rows, bounds)?;
        let held: Vec<u32> = people.iter().map(|rows| lead_bits(rows)).collect::<Result<_>>()?;
        let any = held.iter().fold(0, |any, bits| any | bits);
        let enrolled = |lead| Enrolled::new(&people, lead, &population, rough);
        let leads = (0..LEADS).map(|lead| (any >> lead & 1 == 1).then(|| enrolled(lead))).collect();
        Ok(Self { population, leads, held })
    }

    /// Returns -log10 of the rate at which a stranger comes as close to each of `people`.
    ///
    /// Without `calibrated`, returns the evidence that this is read from.
    pub fn scores(
        &self,
        probe: &[Embedding],
        people: Range<usize>,
        calibrated: bool,
    ) -> Result<Vec<f64>> {
        let held = self.held.get(people.clone()).ok_or(Error::Invalid("no such people.".into()))?;
        let (given, by_lead) = (lead_bits(probe)?, Vec::from_iter(probe.chunk_by(same_lead)));
        let shared =
            by_lead.iter().filter_map(|rows| self.compare(rows, rows[0][LEAD] as usize, &people));
        let shared = Vec::from_iter(shared);
        // Labels are often missing or wrong, so with no lead in common the first of each is tried.
        let firsts = held.iter().filter(|&bits| bits & given == 0);
        let firsts = firsts.fold(0_u32, |firsts, bits| firsts | 1 << bits.trailing_zeros());
        let unshared = (0..LEADS).filter(|lead| firsts >> lead & 1 == 1);
        let unshared =
            Vec::from_iter(unshared.filter_map(|k| self.compare(by_lead[0], k, &people)));

        let (calibration, mut used) = (&self.population.calibration, Vec::new());
        let scores = held.iter().enumerate().map(|(place, bits)| {
            let (comparisons, leads) = match bits & given {
                0 => (&unshared, 1 << bits.trailing_zeros()),
                common => (&shared, common),
            };
            used.clear();
            for each in comparisons.iter().filter(|each| leads >> each.lead & 1 == 1) {
                let (size, millivolts) =
                    each.enrolled.heights[each.enrolled.starts[people.start + place]];
                used.push(Compared {
                    evidence: each.evidence[place],
                    height_change: each.usual[SIZE] - size,
                    millivolts: millivolts && each.usual[MILLIVOLTS] != 0.0,
                    trust: self.population.trust(each.lead),
                });
            }
            let found =
                if calibrated { calibration.score(&used, leads) } else { calibration.join(&used) };
            f64::from(found)
        });
        Ok(scores.collect())
    }

    /// Finds each person's best evidence over the pairs of shapes.
    fn compare<'a>(
        &'a self,
        probe: &'a [Embedding],
        lead: usize,
        people: &Range<usize>,
    ) -> Option<Comparison<'a>> {
        let enrolled = self.leads[lead].as_ref()?;
        let starts = &enrolled.starts[people.start..=people.end];
        let rows = starts[0]..starts[people.len()];
        let mut evidence = vec![f32::MIN; people.len()];
        for ways in probe.chunk_by(is_turned) {
            let own = self.population.offset(&ways[0], lead) + self.population.discount(ways, lead);
            let closeness = enrolled.packed.closeness(ways, rows.clone());
            for (best, ends) in evidence.iter_mut().zip(starts.windows(2)) {
                for row in ends[0]..ends[1] {
                    *best = best.max(closeness[row - rows.start] - own - enrolled.offsets[row]);
                }
            }
        }
        Some(Comparison { lead, enrolled, usual: &probe[0], evidence })
    }
}

impl Enrolled {
    fn new(people: &[&[Embedding]], lead: usize, population: &Population, rough: bool) -> Self {
        let (mut rows, mut starts) = (Vec::<&Embedding>::new(), vec![0]);
        for person in people {
            rows.extend(person.iter().filter(|row| row[LEAD] as usize == lead));
            starts.push(rows.len());
        }
        let pack = if rough { Packed::networks_only } else { Packed::new };
        Self {
            packed: pack(&rows, population.calibration.weights),
            starts,
            offsets: rows.iter().map(|row| population.offset(row, lead)).collect(),
            heights: rows.iter().map(|row| (row[SIZE], row[MILLIVOLTS] != 0.0)).collect(),
        }
    }
}

fn people<'a>(rows: &'a [Embedding], bounds: &[usize]) -> Result<Vec<&'a [Embedding]>> {
    let people: Option<_> = bounds.windows(2).map(|at| rows.get(at[0]..at[1])).collect();
    people.ok_or_else(|| Error::Invalid("a person's rows lie past the end.".into()))
}

fn same_lead(first: &Embedding, second: &Embedding) -> bool {
    first[LEAD] == second[LEAD]
}

fn lead_bits(rows: &[Embedding]) -> Result<u32> {
    let known = |row: &Embedding| (0.0..LEADS as f32).contains(&row[LEAD]);
    if !rows.is_empty() && rows.iter().all(known) {
        let bits = rows.iter().fold(0_u32, |bits, row| bits | 1 << row[LEAD] as u32);
        if rows.chunk_by(same_lead).count() == bits.count_ones() as usize {
            return Ok(bits);
        }
    }
    Err(Error::Invalid("embeddings need a row or more, grouped by their known leads.".into()))
}
