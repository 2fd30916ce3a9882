//! Each beat's timing and shape, beside those of the same patient's other beats.

use super::column::{Column, Table, columns_of, differences, dot, level, rows_of};
use super::likeness::Likeness;
use super::shape::{self, CENTRE, Part, WAVE_SAMPLES};
use super::timing::{log_intervals, timing};
use crate::{Error, Result};

/// The two matrices of likeness grow with the square of this.
const MOST_BEATS: usize = 1024;
/// The weight that is left, one beat further away, in the usual beat and in P waves' agreement.
const USUAL_DECAY: f32 = 0.96;
const AGREEMENT_DECAY: f32 = 0.82;

/// What `describe_beats` finds. Matrices have a row for each beat.
pub struct Description {
    pub names: Vec<String>,
    pub features: Vec<f32>,
    /// How much every two beats resemble each other in their QRS, and also in their P wave.
    pub same_qrs: Vec<f32>,
    pub same_p: Vec<f32>,
}

struct Features(Table);

impl Features {
    fn add(&mut self, name: impl Into<String>, column: Column) {
        self.0.push((name.into(), column));
    }

    fn get(&self, name: &str) -> &Column {
        &self.0.iter().find(|(known, _)| known == name).expect("a feature added earlier").1
    }

    /// How a part differs from `reference`, which is a mean of the `label` beats by `weights`.
    fn compare(&mut self, name: &str, own: &Part, reference: &Part, label: &str, weights: &Column) {
        let (correlation, distance) = own.versus(reference);
        let size = reference.log_size();
        self.add(format!("{name} size, {label}"), (own.log_size() - &size).soften(3.0));
        self.add(format!("{name} distance, {label}"), &distance - &size);
        self.add(format!("{name} surprise, {label}"), &distance - distance.robust_mean(weights));
        if name.starts_with('p') {
            // Whether beats of this kind have a P wave here: in fibrillation they do not.
            let agreement = nearby_mean(weights, AGREEMENT_DECAY)(&correlation);
            self.add(format!("{name} agreement, {label}"), agreement);
            self.add(format!("{name} of {label}"), size);
        }
        self.add(format!("{name} correlation, {label}"), correlation);
    }

    /// How a part compares with that of the beats just before and after.
    fn neighbours(&mut self, name: &str, part: &Part) {
        let (likeness, _) = part.versus(&part.map(|column| column.shifted(-1)));
        let [steadiness] = likeness.moving_quantiles(-10, 10, [0.7]);
        self.add(format!("{name} steadiness"), steadiness);
        self.add(format!("{name} like next"), likeness.shifted(1));
        self.add(format!("{name} like last"), likeness);
        for by in [-1, 1] {
            let theirs = self.get(&format!("{name} correlation, usual")).shifted(by);
            self.add(format!("{name} {by:+}"), theirs);
        }
    }

    /// What the beats like each one have in common, and how many they are.
    fn pool(&mut self, likeness: &Likeness, label: &str, own: [&str; 2]) {
        let names = ["pre/near 0.75", "pre/before", "post/pre", "pair", own[0], own[1]];
        let squares = self.get(names[0]).map(|value| value * value);
        let (means, totals) =
            likeness.means(&[&names.map(|n| self.get(n))[..], &[&squares]].concat());
        let spread = |square: f32, mean: f32| ((square - mean * mean).max(0.0) + 0.01).sqrt();
        self.add(format!("timing spread, {label}"), means[6].with(&means[0], spread));
        self.add(format!("share, {label}"), (&totals / totals.len() as f32 + 0.003).ln());
        for (name, mean) in names.iter().zip(means) {
            self.add(format!("{name}, {label}"), mean);
        }
    }

    /// A log measure of disturbance: itself, over the window's, and at the neighbouring beats.
    fn disturbance(&mut self, name: &str, measure: Column) {
        let excess = &measure - measure.quantile(0.4);
        self.add(name, measure);
        self.add(format!("extra {name} -1"), excess.shifted(-1));
        self.add(format!("extra {name} +1"), excess.shifted(1));
        self.add(format!("extra {name}"), excess);
    }
}

/// Returns a function that gives each beat the mean of the other beats near it, by `weights`.
fn nearby_mean(weights: &Column, decay: f32) -> impl Fn(&Column) -> Column {
    let totals = weights.faded_sum(decay) + 1e-20;
    move |values| (values * weights).faded_sum(decay) / &totals
}

fn qrs_likeness(waves: &[Column], qrs: &Part, slope: &Part) -> Likeness {
    let t_wave = Part::t(waves, CENTRE - 6).map(|column| column * 0.4);
    let forms = [&qrs.values[..], &slope.values, &t_wave.values].concat();
    // Dividing by a root of the size lets a shape swell with breathing and stay one shape.
    let sizes = dot(&forms, &forms).map(|power| (power + 1e-4).powf(0.35));
    let forms: Vec<Column> = forms.into_iter().map(|column| column / &sizes).collect();
    let typical = dot(&forms, &forms).quantile(0.5);
    Likeness::new(&forms, |noise| 0.04 * typical + 2.0 * noise + 1e-6, 0.05)
}

/// How far each beat has the shape that is common, on time and narrow.
fn usual_weights(same_qrs: &Likeness, pre: &Column, slowness: &Column) -> Column {
    let [expected] = pre.moving_quantiles(-4, 4, [0.7]);
    let on_time = (pre - &expected).map(|early| (1.0 + 4.0 * early).clamp(0.05, 1.0));
    let (means, totals) = same_qrs.means(&[&on_time, slowness]);
    let merit = (totals * &means[0]).ln() - &(&means[1] * 1.5);
    let best = (0..pre.len()).rev().max_by(|&a, &b| merit[a].total_cmp(&merit[b])).unwrap_or(0);
    let mut weights = Column(same_qrs.row(best).to_vec());
    weights.0[best] = weights.quantile(1.0);
    weights * &on_time + 1e-6
}

/// Describes the consecutive beats of a window.
///
/// `waves` has a row for each beat, in units of the usual QRS height. `intervals` are the seconds
/// since the beat before, NaN where unknown. `between` has a row for each beat too: the steepest
/// slope, the mean slope and the range of the signal since the beat before, in the same unit.
pub fn describe_beats(waves: &[f32], intervals: &[f32], between: &[f32]) -> Result<Description> {
    let count = intervals.len();
    if !(1..=MOST_BEATS).contains(&count)
        || [waves.len(), between.len()] != [count * WAVE_SAMPLES, count * 3]
        || waves.iter().chain(between).fold(false, |bad, value| bad | !value.is_finite())
        || intervals.iter().any(|&interval| interval <= 0.0)
    {
        return Err(Error::Invalid(format!(
            "a window needs 1 to {MOST_BEATS} beats, each with {WAVE_SAMPLES} finite samples, \
             a positive interval and 3 measures of what came before it."
        )));
    }
    let mut waves = columns_of(waves, WAVE_SAMPLES);
    let pre = log_intervals(intervals);
    let known = intervals.iter().map(|interval| f32::from(interval.is_finite())).collect();
    let outline = shape::outline(&waves);
    let mut features = Features([timing(&pre, &known), outline.clone()].concat());

    let (qrs, slope) = (Part::qrs(&waves), Part::slope(&waves));
    let same_qrs = qrs_likeness(&waves, &qrs, &slope);
    let (family, _) = same_qrs.means(&waves.iter().collect::<Vec<_>>());
    let slowness = features.get("slowness") + features.get("smoothness");
    let usual = usual_weights(&same_qrs, &pre, &slowness);
    let onset = shape::qrs_onset(&waves.iter().map(|at| at.mean(&usual)).collect::<Vec<_>>());
    shape::remove_t_waves(&mut waves, &rows_of(&family), &pre.map(f32::exp));
    let (p, pr, t) = (Part::p(&waves, onset), Part::pr(&waves, onset), Part::t(&waves, onset));
    let atrial = [&p.values[..], &pr.values].concat();
    let same_p = Likeness::new(&atrial, |noise| 0.7 * noise + 2e-5, 0.2).and(&same_qrs);

    let (bend, usual_nearby) = (Part::bend(&waves), nearby_mean(&usual, USUAL_DECAY));
    for (name, part) in
        [("p", &p), ("pr", &pr), ("qrs", &qrs), ("slope", &slope), ("bend", &bend), ("t", &t)]
    {
        features.compare(name, part, &part.map(&usual_nearby), "usual", &usual);
    }
    for (name, values) in &outline {
        let typical = values.robust_mean(&usual);
        features.add(format!("{name} over usual"), (values - typical).soften(3.0));
        if ["width", "slowness", "smoothness"].contains(&name.as_str()) {
            features.add(format!("usual {name}"), Column::filled(typical, count));
        }
    }
    features.add("usual share", Column::filled(usual.sum() / count as f32, count));

    // Beats that end the longest intervals come from the sinus node, however few they are.
    let [long] = pre.moving_quantiles(-12, 12, [0.88]);
    let late = pre.with(&long, |own, long| f32::from(own >= long)) * &usual + 1e-6;
    for (name, part) in [("p", &p), ("pr", &pr)] {
        let reference = part.map(|column| Column::filled(column.mean(&late), count));
        features.compare(name, part, &reference, "late", &late);
    }
    for (name, part) in [("qrs", &qrs), ("p", &p), ("pr", &pr)] {
        features.neighbours(name, part);
    }
    features.pool(&same_qrs, "same qrs", ["pr correlation, usual", "slowness over usual"]);
    features.pool(&same_p, "same p", ["p correlation, late", "pre/whole 0.9"]);
    let family_pr = Part::pr(&family, onset);
    features.add("pr of family", family_pr.log_size());
    features.add("pr like family", pr.versus(&family_pr).0);
    features.add("qrs like family", qrs.versus(&Part::qrs(&family)).0);
    features.add("t like family", t.versus(&Part::t(&family, onset)).0);

    let log_size = |stretch: &[Column]| (dot(stretch, stretch) + 1e-4).ln() * 0.5;
    for (side, stretch) in [("before", &waves[4..CENTRE - 12]), ("after", &waves[CENTRE + 20..])] {
        let mean = level(stretch);
        let swing: Vec<Column> = stretch.iter().map(|column| column - &mean).collect();
        features
            .disturbance(&format!("noise {side}"), log_size(&differences(&differences(stretch))));
        features.disturbance(&format!("swing {side}"), log_size(&swing));
    }
    for (name, measure) in ["steepest", "slope", "range"].iter().zip(columns_of(between, 3)) {
        features.disturbance(&format!("{name} between"), (measure.abs() + 0.003).ln());
    }
    let (names, columns): (Vec<String>, Vec<Column>) = features.0.into_iter().unzip();
    let features = rows_of(&columns);
    Ok(Description { names, features, same_qrs: same_qrs.weights, same_p: same_p.weights })
}

/// The names of the features, in order.
pub fn feature_names() -> Vec<String> {
    describe_beats(&[0.0; WAVE_SAMPLES], &[1.0], &[0.0; 3]).expect("a valid window").names
}
