//! Properties of the kernels, on every vector path. The NumPy twins in `tests/twins` check values.

use std::sync::Mutex;

use ecgfast_core::Error;
use ecgfast_core::batch::{Batch, Parts};
use ecgfast_core::emd::{Emd, Ensemble, Sifting};
use ecgfast_core::extension::cluster_enn2;
use ecgfast_core::lorenz::{Lorenz, Mode};
use ecgfast_core::parallel::Workers;
use ecgfast_core::rbp::Rbp;
use ecgfast_core::simd::Level;
use ecgfast_core::vmd::Vmd;
use ecgfast_core::watch::Watch;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Runs `kernel` on each path, checks that they agree, and returns the result.
fn on_every_path(threads: usize, kernel: impl Fn(Workers) -> Vec<f64>) -> Vec<f64> {
    // The ceiling belongs to the process, and tests run side by side.
    static CEILING: Mutex<()> = Mutex::new(());
    let _turn = CEILING.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    let [portable, others @ ..] = Level::ALL.map(|level| {
        level.set_ceiling();
        kernel(Workers { threads, watch: &Watch::unattended() })
    });
    others.iter().for_each(|other| assert_close(other, &portable));
    portable
}

fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (a, b) in found.iter().zip(expected) {
        assert!((a - b).abs() <= 1e-8 * (1.0 + b.abs()), "{a} is not {b}");
    }
}

/// Gives `kernel` room for `modes` of one signal, and returns them followed by the residue.
fn parts_of<R>(signal: &[f64], modes: usize, kernel: impl Fn(Batch, Parts) -> R) -> Vec<f64> {
    let mut all = vec![0.0; (modes + 1) * signal.len()];
    let (modes, residues) = all.split_at_mut(modes * signal.len());
    kernel(Batch::single(signal), Parts { modes, residues });
    all
}

fn ensemble(trials: usize, seed: u64) -> Ensemble {
    let emd = Emd { max_modes: Some(2), sifting: Sifting::fixed(2) };
    Ensemble { emd, trials, noise: 0.2, seed, paired: false, independent: false }
}

fn signals() -> impl Strategy<Value = Vec<f64>> {
    vec(-2.0..2.0, 20..600)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn emd_modes_and_residue_sum_to_the_signal(signal in signals()) {
        let parts = on_every_path(1, |workers| {
            let emd = Emd { max_modes: Some(3), sifting: Sifting::fixed(3) };
            parts_of(&signal, 3, |x, parts| emd.decompose(x, parts, workers).unwrap())
        });
        let total = |at: usize| parts.iter().skip(at).step_by(signal.len()).sum();
        assert_close(&(0..signal.len()).map(total).collect::<Vec<f64>>(), &signal);
    }

    #[test]
    fn eemd_has_the_same_bits_on_any_threads(signal in signals(), seed: u64) {
        let eemd = ensemble(24, seed);
        let modes = |workers: Workers| {
            parts_of(&signal, 2, |x, parts| eemd.eemd::<f64>(x, parts, workers).unwrap())
        };
        prop_assert_eq!(on_every_path(1, modes), on_every_path(3, modes));
    }

    #[test]
    fn vmd_of_a_reversed_signal_is_reversed(signal in signals()) {
        let (centres, alpha, tau) = (vec![0.0, 0.25], 50.0, 0.1);
        let vmd = Vmd { centres, alpha, tau, dc: false, channels: 1, tolerance: 0.0, max_rounds: 6 };
        let residue = |signal: &[f64]| on_every_path(1, |workers| {
            let parts = parts_of(signal, 2, |x, parts| vmd.decompose(x, parts, workers).unwrap());
            parts[2 * signal.len()..].to_vec()
        });
        let reversed = |values: &[f64]| values.iter().rev().copied().collect::<Vec<_>>();
        assert_close(&residue(&reversed(&signal)), &reversed(&residue(&signal)));
    }

    #[test]
    fn eyes_are_the_centroids_of_the_scatter_map(signal in signals(), steps in 0..3_usize) {
        let mode = if steps == 0 { Mode::Rate } else { Mode::Integrate { dt: 0.01, steps } };
        let lorenz = Lorenz { alpha: 10.0, beta: 28.0, gamma: 8.0 / 3.0, master: [0.0; 3], mode };
        let map = on_every_path(1, |workers| lorenz.error(Batch::single(&signal), workers).unwrap());
        let eyes = on_every_path(1, |workers| lorenz.eyes(Batch::single(&signal), workers).unwrap());
        for (eye, side) in eyes.chunks(2).zip([-1.0, 1.0]) {
            let points: Vec<_> = map.chunks(3).filter(|point| point[0] * side > 0.0).collect();
            let mean = |axis: usize| points.iter().map(|p| p[axis] / points.len() as f64).sum();
            assert_close(eye, &[mean(0), mean(1)]);
        }
    }

    #[test]
    fn rbp_shares_total_one_and_fall_with_rank(signal in signals(), bits in 1..9_usize) {
        let by_rank = on_every_path(1, |workers| {
            let rbp = Rbp { bits, stride: 1, threshold: 0.0 };
            let (mut shares, mut ranks) = (vec![0.0; 1 << bits], vec![0; 1 << bits]);
            rbp.profiles(Batch::single(&signal), &mut shares, &mut ranks, workers).unwrap();
            let mut by_rank = vec![f64::NAN; 1 << bits];
            for (rank, share) in ranks.into_iter().zip(shares) {
                by_rank[rank as usize - 1] = share;
            }
            by_rank
        });
        assert_close(&[by_rank.iter().sum()], &[1.0]);
        prop_assert!(by_rank.is_sorted_by(|a, b| a >= b));
    }

    #[test]
    fn enn2_leaves_every_point_within_the_radius(points in signals(), radius in 0.01..1.0) {
        let gaps = on_every_path(1, |workers| {
            let found = cluster_enn2(Batch::new(&points, 1), radius, 1000, workers.watch).unwrap();
            assert!(found.converged);
            points.iter().zip(found.labels).map(|(x, k)| x - found.centres[k as usize]).collect()
        });
        prop_assert!(gaps.iter().all(|gap| gap.abs() <= radius));
    }
}

#[test]
fn a_watch_that_says_stop_ends_every_thread() {
    let signal: Vec<f64> = (0..4000).map(|t| f64::from(t).sin()).collect();
    let workers = Workers { threads: 3, watch: &Watch::new(&|_| false) };
    parts_of(&signal, 2, |x, parts| {
        assert_eq!(ensemble(1 << 20, 0).eemd::<f64>(x, parts, workers), Err(Error::Interrupted));
    });
}
