//! Adds trials up in their own order, so that the bits do not depend on the number of threads.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex};

use crate::watch::{INTERVAL, Watch};
use crate::{Error, Result, dispatch};

/// The most values that one sum holds for trials that came early.
const MOST_HELD: usize = 1 << 17;

struct Tally<'a> {
    total: &'a mut [f64],
    next_trial: usize,
    early: BTreeMap<usize, Option<Vec<f64>>>,
    used: bool,
}

impl Tally<'_> {
    fn add(&mut self, values: Option<&[f64]>) {
        if let Some(values) = values {
            self.used = true;
            dispatch!(|_| {
                for (total, value) in self.total.iter_mut().zip(values) {
                    *total += value;
                }
            });
        }
        self.next_trial += 1;
    }
}

/// Trials must start in order, and each must call `add` once.
pub struct OrderedSum<'a> {
    tally: Mutex<Tally<'a>>,
    turn: Condvar,
}

impl<'a> OrderedSum<'a> {
    pub fn new(total: &'a mut [f64]) -> Self {
        total.fill(0.0);
        let tally = Tally { total, next_trial: 0, early: BTreeMap::new(), used: false };
        Self { tally: Mutex::new(tally), turn: Condvar::new() }
    }

    /// Adds `values`, if this trial has any, after those of the earlier trials. An early trial
    /// leaves a copy and goes on, so that a slow core holds up no other; with no room, it waits.
    pub fn add(&self, trial: usize, values: Option<&[f64]>, watch: &Watch) -> Result<()> {
        let mut tally = loop {
            // The lock is poisoned only by a panic, which has already stopped the watch.
            let mut tally = self.tally.lock().map_err(|_| Error::Interrupted)?;
            if tally.next_trial == trial {
                break tally;
            }
            if (tally.early.len() + 1) * tally.total.len() <= MOST_HELD {
                tally.early.insert(trial, values.map(<[f64]>::to_vec));
                return Ok(());
            }
            drop(self.turn.wait_timeout(tally, INTERVAL));
            watch.check()?;
        };
        tally.add(values);
        for later in trial + 1.. {
            let Some(values) = tally.early.remove(&later) else { break };
            tally.add(values.as_deref());
        }
        drop(tally);
        self.turn.notify_all();
        Ok(())
    }

    /// Whether any trial had values.
    pub fn used(self) -> bool {
        self.tally.into_inner().is_ok_and(|tally| tally.used)
    }
}
