//! One number for each beat of a window, with the arithmetic that features are written in.
//!
//! Every operation is a plain loop across the beats, which the compiler vectorises.

use std::array::from_fn;
use std::borrow::Borrow;
use std::ops::{Add, Deref, Div, Mul, Sub};

#[derive(Clone, Debug)]
pub struct Column(pub Vec<f32>);

/// Named columns, in the order in which the network takes them.
pub type Table = Vec<(String, Column)>;

impl Deref for Column {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.0
    }
}

impl FromIterator<f32> for Column {
    fn from_iter<I: IntoIterator<Item = f32>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident),*) => {$(
        impl $name<&Column> for Column {
            type Output = Column;
            fn $method(mut self, other: &Column) -> Column {
                self.0.iter_mut().zip(&other.0).for_each(|(a, b)| *a = a.$method(b));
                self
            }
        }
        impl $name<&Column> for &Column {
            type Output = Column;
            fn $method(self, other: &Column) -> Column {
                self.with(other, f32::$method)
            }
        }
        impl $name<f32> for Column {
            type Output = Column;
            fn $method(mut self, other: f32) -> Column {
                self.0.iter_mut().for_each(|a| *a = a.$method(other));
                self
            }
        }
        impl $name<f32> for &Column {
            type Output = Column;
            fn $method(self, other: f32) -> Column {
                self.map(|a| a.$method(other))
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

/// The natural logarithm of a positive number, to single precision and free of branches.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    // x = m × 2^e with m within a factor √2 of 1, where the series of 2 atanh converges fast.
    let exponent = (x.to_bits() as i32).wrapping_sub(0x3f35_04f3) >> 23;
    let m = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
    let z = (m - 1.0) / (m + 1.0);
    let w = z * z;
    exponent as f32 * std::f32::consts::LN_2 + z * (2.0 + w * (2.0 / 3.0 + w * (0.4 + w * 0.2926)))
}

/// Where a share of the way through `count` sorted values lies.
pub fn rank(count: usize, share: f64) -> usize {
    (share * (count - 1) as f64 + 0.5) as usize
}

impl Column {
    pub fn filled(value: f32, count: usize) -> Self {
        Self(vec![value; count])
    }

    pub fn map(&self, f: impl Fn(f32) -> f32) -> Self {
        self.iter().map(|&a| f(a)).collect()
    }

    pub fn with(&self, other: &[f32], f: impl Fn(f32, f32) -> f32) -> Self {
        self.iter().zip(other).map(|(&a, &b)| f(a, b)).collect()
    }

    pub fn add_scaled(&mut self, other: &[f32], factor: f32) {
        self.0.iter_mut().zip(other).for_each(|(a, b)| *a += factor * b);
    }

    pub fn ln(&self) -> Self {
        self.map(ln)
    }

    pub fn abs(&self) -> Self {
        self.map(f32::abs)
    }

    /// asinh(gain × value): keeps the detail near zero, where decisions lie, and compresses the rest.
    pub fn soften(&self, gain: f32) -> Self {
        self.map(|a| {
            let size = (a * gain).abs();
            ln(size + (size * size + 1.0).sqrt()).copysign(a * gain)
        })
    }

    pub fn sum(&self) -> f32 {
        self.iter().sum()
    }

    /// The mean by `weights`.
    pub fn mean(&self, weights: &[f32]) -> f32 {
        let (mut sums, mut totals) = ([0.0; 8], [0.0; 8]);
        for (values, weights) in self.chunks(8).zip(weights.chunks(8)) {
            for (lane, (value, weight)) in values.iter().zip(weights).enumerate() {
                sums[lane] += value * weight;
                totals[lane] += weight;
            }
        }
        sums.iter().sum::<f32>() / totals.iter().sum::<f32>()
    }

    pub fn quantile(&self, share: f64) -> f32 {
        *self.0.clone().select_nth_unstable_by(rank(self.len(), share), f32::total_cmp).1
    }

    /// The mean by `weights`, taken again with less weight on values far from it.
    pub fn robust_mean(&self, weights: &Column) -> f32 {
        let apart = (self - self.mean(weights)).abs();
        let spread = apart.mean(weights) + 1e-6;
        self.mean(&weights.with(&apart, |w, d| w / (1.0 + (d / spread) * (d / spread))))
    }

    /// The values from place `start` up to `stop`, mirrored at both ends.
    pub fn mirrored(&self, start: isize, stop: isize) -> Self {
        let count = self.len() as isize;
        let period = (2 * count - 2).max(1);
        let outside = |place: isize| {
            let place = place.rem_euclid(period);
            self[place.min(period - place) as usize]
        };
        let mut values = Vec::with_capacity((stop - start) as usize);
        values.extend((start..stop.min(0)).map(outside));
        values.extend(&self[start.clamp(0, count) as usize..stop.clamp(0, count) as usize]);
        values.extend((start.max(count)..stop).map(outside));
        Self(values)
    }

    /// Each beat's neighbour `by` places later.
    pub fn shifted(&self, by: isize) -> Self {
        self.mirrored(by, self.len() as isize + by)
    }

    /// Quantiles of each beat's neighbours from `first` to `last` places later.
    pub fn moving_quantiles<const N: usize>(
        &self,
        first: isize,
        last: isize,
        shares: [f64; N],
    ) -> [Self; N] {
        let width = (last - first + 1) as usize;
        let padded = self.mirrored(first, self.len() as isize + last + 1);
        let ranks = shares.map(|share| rank(width, share));
        let mut found = from_fn(|_| Self(Vec::with_capacity(self.len())));
        // The window stays sorted, between two infinities that spare the loop below its edge cases.
        let mut sorted = [&[f32::NEG_INFINITY], &padded[..width], &[f32::INFINITY]].concat();
        sorted[1..=width].sort_unstable_by(f32::total_cmp);
        let mut next = sorted.clone();
        for (&old, &new) in padded.iter().zip(&padded[width..]) {
            for (column, rank) in found.iter_mut().zip(ranks) {
                column.0.push(sorted[rank + 1]);
            }
            // With `old` taken out, `new` held between two neighbours is the value for their gap.
            let neighbours = sorted[..width].iter().zip(&sorted[1..]).zip(&sorted[2..]);
            for (value, ((&below, &here), &above)) in next[1..=width].iter_mut().zip(neighbours) {
                let low = if below < old { below } else { here };
                let high = if here < old { here } else { above };
                let raised = if new > low { new } else { low };
                *value = if raised < high { raised } else { high };
            }
            std::mem::swap(&mut sorted, &mut next);
        }
        found
    }

    pub fn moving_mean(&self, reach: isize) -> Self {
        let padded = self.mirrored(-reach - 1, self.len() as isize + reach);
        let width = 2 * reach as usize + 1;
        let mut sum: f64 = padded[..width].iter().map(|&value| f64::from(value)).sum();
        let steps = padded.iter().zip(&padded[width..]);
        steps
            .map(|(&old, &new)| {
                sum += f64::from(new) - f64::from(old);
                (sum / width as f64) as f32
            })
            .collect()
    }

    /// The sum over all other beats, each fading by `decay` for every place that it is away.
    pub fn faded_sum(&self, decay: f32) -> Self {
        let count = self.len();
        let mut sums = vec![0.0; count];
        let (mut past, mut future) = (0.0, 0.0);
        for (early, late) in (0..count).zip((0..count).rev()) {
            sums[early] += past;
            sums[late] += future;
            past = past * decay + self[early];
            future = future * decay + self[late];
        }
        Self(sums)
    }
}

/// For each beat, the sum of products of two stretches of its wave.
pub fn dot(a: &[Column], b: &[Column]) -> Column {
    let mut sums = Column::filled(0.0, a[0].len());
    for (a, b) in a.iter().zip(b) {
        for (sum, (a, b)) in sums.0.iter_mut().zip(a.iter().zip(b.iter())) {
            *sum += a * b;
        }
    }
    sums
}

/// For each beat, the mean of a stretch of its wave.
pub fn level(stretch: &[Column]) -> Column {
    stretch[1..].iter().fold(stretch[0].clone(), Column::add) / stretch.len() as f32
}

pub fn differences(stretch: &[Column]) -> Vec<Column> {
    stretch.windows(2).map(|pair| &pair[1] - &pair[0]).collect()
}

/// Turns rows of `width` values into columns.
pub fn columns_of(rows: &[f32], width: usize) -> Vec<Column> {
    (0..width).map(|place| rows.chunks_exact(width).map(|row| row[place]).collect()).collect()
}

/// Turns columns into a row for each beat.
pub fn rows_of(columns: &[impl Borrow<Column>]) -> Vec<f32> {
    let mut rows = vec![0.0; columns.len() * columns[0].borrow().len()];
    for (place, column) in columns.iter().enumerate() {
        for (row, &value) in rows.chunks_exact_mut(columns.len()).zip(column.borrow().iter()) {
            row[place] = value;
        }
    }
    rows
}
