//! How early each beat is, against references from its neighbours to the whole window.
//!
//! No single reference will do. Ectopic beats may be the majority, which makes the median interval
//! an ectopic one; and in atrial fibrillation a short interval means nothing.

use super::column::{Column, Table, ln};

const RUN_REACH: usize = 96;
const SIMILAR_REACH: usize = 32;
/// Log ratios: a run's edge is a step of a fifth, and similar intervals are within 5%.
const RUN_STEP: f32 = 0.18;
const SIMILAR: f32 = 0.05;
/// Irregularity below this log ratio is the error of placing the beats.
const LEAST_IRREGULARITY: f32 = 0.015;

/// The log of each interval. An unknown one takes a middling value of those around it.
pub fn log_intervals(intervals: &[f32]) -> Column {
    let known: Column = intervals.iter().filter(|v| v.is_finite()).map(|&v| ln(v)).collect();
    if known.is_empty() {
        return Column::filled(ln(0.8), intervals.len());
    }
    let [nearby] = known.moving_quantiles(-4, 4, [0.6]);
    let mut passed = 0;
    let fill = |interval: &f32| {
        passed += usize::from(interval.is_finite());
        if interval.is_finite() { known[passed - 1] } else { nearby[passed.min(known.len() - 1)] }
    };
    intervals.iter().map(fill).collect()
}

/// The distance to the nearest much longer interval on one side, the step up to it, and its ratio.
///
/// A run of ectopic beats starts and ends at a stroke; a sinus tachycardia builds up.
fn run_edge(pre: &Column, direction: isize) -> [Column; 3] {
    let count = pre.len();
    let padded = pre.mirrored(-(RUN_REACH as isize), (count + RUN_REACH) as isize);
    let start = |away: usize| (RUN_REACH as isize + direction * away as isize) as usize;
    let (limit, mut nearest) = (pre + RUN_STEP, vec![0_u32; count]);
    for away in (1..=RUN_REACH).rev() {
        let others = padded[start(away)..].iter().zip(limit.iter());
        for (nearest, (other, limit)) in nearest.iter_mut().zip(others) {
            *nearest = if other > limit { away as u32 } else { *nearest };
        }
    }
    let interval = |back: u32| -> Column {
        let places = nearest.iter().map(|away| start(away.saturating_sub(back) as usize));
        places.enumerate().map(|(beat, place)| padded[place + beat]).collect()
    };
    let distance = |&away: &u32| ln(if away == 0 { 2 * RUN_REACH as u32 } else { away } as f32);
    [nearest.iter().map(distance).collect(), interval(0) - &interval(1), interval(0) - pre]
}

/// The share of nearby beats that are similar in both of two ways, each given as (theirs, its own).
fn share_similar(first: (&Column, &Column), second: (&Column, &Column)) -> Column {
    let (count, width) = (first.0.len(), 2 * SIMILAR_REACH + 1);
    let [a, b] = [first.0, second.0]
        .map(|theirs| theirs.mirrored(-(SIMILAR_REACH as isize), (count + SIMILAR_REACH) as isize));
    let mut similar = vec![0_i32; count];
    for offset in 0..width {
        let pairs = a[offset..].iter().zip(first.1.iter());
        let pairs = pairs.zip(b[offset..].iter().zip(second.1.iter()));
        for (similar, ((a, own_a), (b, own_b))) in similar.iter_mut().zip(pairs) {
            *similar += i32::from(((a - own_a).abs() < SIMILAR) & ((b - own_b).abs() < SIMILAR));
        }
    }
    similar.iter().map(|&similar| similar as f32 / width as f32).collect()
}

fn push_quantiles<const N: usize>(
    ratios: &mut Table,
    pre: &Column,
    name: &str,
    (first, last): (isize, isize),
    shares: [f64; N],
) {
    for (share, quantile) in shares.iter().zip(pre.moving_quantiles(first, last, shares)) {
        ratios.push((format!("pre/{name} {share}"), pre - &quantile));
    }
}

/// What the log intervals `pre` say about each beat. `known` is 1 where one was measured.
pub fn timing(pre: &Column, known: &Column) -> Table {
    let count = pre.len();
    let [usual] = pre.moving_quantiles(-16, 16, [0.5]);
    let post_known: Column = known[1..].iter().copied().chain([0.0]).collect();
    let before = pre.shifted(-1);
    let post = pre.shifted(1) * &post_known + &usual.with(&post_known, |u, k| u * (1.0 - k));
    let pair = pre.with(&post, |a, b| ln((a.exp() + b.exp()) / 2.0));
    let (early, step, rebound) = (pre - &usual, pre - &before, &post - pre);

    let mut table: Table = vec![
        ("interval".into(), pre.clone()),
        ("usual interval".into(), usual.clone()),
        ("pre known".into(), known.clone()),
        ("post known".into(), post_known),
        ("beats".into(), Column::filled(ln(count.min(200) as f32), count)),
    ];
    let mut ratios: Table = vec![
        ("pre".into(), early.clone()),
        ("post".into(), &post - &usual),
        ("pair".into(), &pair - &usual),
        ("pre/before".into(), step.clone()),
        ("post/pre".into(), rebound.clone()),
        ("pair/before".into(), &pair - &before),
        ("post/before".into(), &post - &before),
    ];
    for by in [-3, -2, -1, 2, 3] {
        ratios.push((format!("interval {by:+}"), pre.shifted(by) - &usual));
    }
    push_quantiles(&mut ratios, pre, "near", (-4, 4), [0.0, 0.5, 0.75, 1.0]);
    push_quantiles(&mut ratios, pre, "local", (-16, 16), [0.1, 0.25, 0.75, 0.9]);
    push_quantiles(&mut ratios, pre, "past", (-6, -1), [0.0, 0.6, 1.0]);
    push_quantiles(&mut ratios, pre, "future", (2, 7), [0.0, 0.6]);
    for share in [0.1, 0.5, 0.75, 0.9, 0.97] {
        ratios.push((format!("pre/whole {share}"), pre - pre.quantile(share)));
    }
    for (name, direction) in [("start", -1), ("end", 1)] {
        let [distance, step, ratio] = run_edge(pre, direction);
        table.push((format!("run {name} distance"), distance));
        ratios.extend([(format!("run {name} step"), step), (format!("run {name} ratio"), ratio)]);
    }
    table.extend(ratios.into_iter().map(|(name, ratio)| (name, ratio.soften(10.0))));

    let shares = [0.25, 0.5, 0.8];
    let [narrow, wide] = [6, 30].map(|reach| step.abs().moving_quantiles(-reach, reach, shares));
    let irregularity = &wide[1] + LEAST_IRREGULARITY;
    for (reach, quantiles) in [(6, narrow), (30, wide)] {
        for (share, quantile) in shares.iter().zip(quantiles) {
            let name = format!("irregularity {reach} {share}");
            table.push((name, (quantile + LEAST_IRREGULARITY).ln()));
        }
    }
    for (name, ratio) in [("pre", early), ("pre/before", step), ("post/pre", rebound)] {
        table.push((format!("{name} over irregularity"), (ratio / &irregularity).soften(0.5)));
    }
    // Bigeminy and trigeminy are irregular from beat to beat, but repeat; fibrillation does not.
    for lag in [2, 3] {
        let [change] = (pre - &pre.shifted(-lag)).abs().moving_quantiles(-10, 10, [0.4]);
        table.push((format!("irregularity at lag {lag}"), (change + LEAST_IRREGULARITY).ln()));
    }
    let [like_pre, like_before, like_post, like_usual] =
        [pre, &before, &post, &usual].map(|own| share_similar((pre, own), (pre, own)));
    // Ectopy gives pairs of intervals that recur, and a long one after each short one.
    let like_pair = share_similar((pre, pre), (&post, &post)).ln();
    let swing = pre - &pre.moving_mean(32);
    let (product, power) = (&swing * &swing.shifted(1), &swing * &swing + 1e-4);
    for reach in [8, 40] {
        let [product, power, order, pairs] =
            [&product, &power, &like_pre.ln(), &like_pair].map(|values| values.moving_mean(reach));
        table.extend([
            (format!("autocorrelation {reach}"), product / &power),
            (format!("variance {reach}"), power.ln()),
            (format!("order of pairs {reach}"), pairs - &(&order * 2.0)),
            (format!("order {reach}"), order),
        ]);
    }
    table.extend([
        ("share like pre".into(), like_pre),
        ("share like before".into(), like_before),
        ("share like post".into(), like_post),
        ("share like usual".into(), like_usual),
        ("share like pair".into(), like_pair),
    ]);
    table
}
