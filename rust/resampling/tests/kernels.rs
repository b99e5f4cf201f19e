//! Every rank kernel, on every instruction set, against its definition.

use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use samedist_designs::{Design, Labelling};
use samedist_numerics::vector::Isa;
use samedist_resampling::sampler::{Sampler, Scratch};
use samedist_runtime::Uninterrupted;
use samedist_statistics::{Fold, LANES, Labellings, Spec, Statistic, Walk};
use statrs::distribution::{ContinuousCDF, Normal};

/// Each sample's observations, as the numbers of their blocks, in ascending order.
struct Data(Vec<Vec<usize>>);

impl Data {
    fn of(labellings: &Labellings, lane: usize) -> Data {
        let mut samples = vec![Vec::new(); labellings.design.samples()];
        labellings.walk(0..samples.len(), |tile| {
            for (block, before, after) in tile.steps() {
                samples[tile.sample].extend((before[lane]..after[lane]).map(|_| block));
            }
        });
        Data(samples)
    }

    fn pooled(&self) -> Vec<usize> {
        let mut pooled = self.0.concat();
        pooled.sort_unstable();
        pooled
    }

    fn labelling(&self, design: &Design) -> Labelling {
        let labelled = self.0.iter().enumerate().flat_map(|(i, s)| s.iter().map(move |&x| (x, i)));
        let mut labelled: Vec<_> = labelled.collect();
        labelled.sort_unstable();
        Labelling::from_labels(design, &labelled.iter().map(|pair| pair.1).collect::<Vec<_>>())
    }

    /// Σ nᵢ·term(Fᵢ(x), F(x)) at each pooled observation x, where a tie with x counts as `tie`.
    fn pointwise(&self, tie: f64, term: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let pooled = self.pooled();
        let at = |&x: &usize| {
            let own = |s: &Vec<usize>| s.len() as f64 * term(cdf(s, x, tie), cdf(&pooled, x, tie));
            self.0.iter().map(own).sum()
        };
        pooled.iter().map(at).collect()
    }

    fn gaps(&self) -> Vec<f64> {
        self.pooled().iter().map(|&x| cdf(&self.0[0], x, 1.0) - cdf(&self.0[1], x, 1.0)).collect()
    }

    fn score_test(&self, score: impl Fn(f64) -> f64) -> f64 {
        let pooled = self.pooled();
        let total = pooled.len() as f64;
        let shared = |x: usize| {
            let ranks = (1..).zip(&pooled).filter(|&(_, &y)| y == x).map(|(r, _)| f64::from(r));
            mean(&ranks.map(|rank| score(rank / (total + 1.0))).collect::<Vec<_>>())
        };
        let scores = |sample: &[usize]| sample.iter().map(|&x| shared(x)).collect::<Vec<_>>();
        let all = scores(&pooled);
        let variance = all.iter().map(|s| (s - mean(&all)).powi(2)).sum::<f64>() / (total - 1.0);
        if variance < 1e-20 {
            return 0.0;
        }
        let departure = |sample: &[usize]| mean(&scores(sample)) - mean(&all);
        let square = self.0.iter().map(|s| s.len() as f64 * departure(s).powi(2)).sum::<f64>();
        let sign = departure(&self.0[0]).signum();
        if self.0.len() == 2 { sign * (square / variance).sqrt() } else { square / variance }
    }

    fn statistic(&self, family: &str, option: &str) -> f64 {
        let (pooled, two) = (self.pooled(), self.0.len() == 2);
        let total = pooled.len() as f64;
        let square = |own: f64, all: f64| (own - all).powi(2);
        let tie = if option == "midrank" { 0.5 } else { 1.0 };
        let x_ln = |x: f64, y: f64| if x > 0.0 { x * y.ln() } else { 0.0 };
        let above = || largest(self.gaps());
        let below = || largest(self.gaps().iter().map(|gap| -gap));
        let normal = |u| Normal::standard().inverse_cdf(u);
        match (family, option) {
            ("smirnov", _) if !two => largest(self.pointwise(1.0, square)).sqrt(),
            ("smirnov", "greater") => above(),
            ("smirnov", "less") => below(),
            ("smirnov", _) => above().max(below()),
            ("kuiper", _) => above() + below(),
            ("lehmann_rosenblatt", _) => mean(&self.pointwise(tie, square)),
            ("anderson_darling", _) => {
                let terms =
                    self.pointwise(tie, square).into_iter().zip(&pooled).map(|(sum, &x)| {
                        let (f, jump) =
                            (cdf(&pooled, x, tie), cdf(&pooled, x, 1.0) - cdf(&pooled, x, 0.0));
                        let spread = f * (1.0 - f) - if tie < 1.0 { jump / 4.0 } else { 0.0 };
                        if spread > 1e-12 { sum / spread } else { 0.0 }
                    });
                terms.sum::<f64>() / total * if tie < 1.0 { (total - 1.0) / total } else { 1.0 }
            }
            ("zhang_k", _) => largest(self.pointwise(0.5, |own, all| {
                x_ln(own, own / all) + x_ln(1.0 - own, (1.0 - own) / (1.0 - all))
            })),
            ("zhang_a", _) => {
                let term =
                    |own, all| (x_ln(own, own) + x_ln(1.0 - own, 1.0 - own)) / (all * (1.0 - all));
                -mean(&self.pointwise(0.5, term)) / total
            }
            ("zhang_c", _) => {
                let log_odds = |share: f64| (1.0 / share - 1.0).ln();
                let own = |sample: &Vec<usize>| -> f64 {
                    let place = |j: usize| (j as f64 + 0.5) / sample.len() as f64;
                    let term = |(j, &x)| log_odds(place(j)) * log_odds(cdf(&pooled, x, 0.5));
                    sample.iter().enumerate().map(term).sum()
                };
                self.0.iter().map(own).sum::<f64>() / total
            }
            (_, "rank") => self.score_test(|u| u),
            (_, "normal") => self.score_test(normal),
            (_, "mood") => self.score_test(|u| (u - 0.5).powi(2)),
            (_, "ansari") => self.score_test(|u| (u - 0.5).abs()),
            (_, "klotz") => self.score_test(|u| normal(u).powi(2)),
            _ => panic!("no definition of {family} {option}"),
        }
    }
}

fn cdf(sorted: &[usize], x: usize, tie: f64) -> f64 {
    let (less, up_to) = (sorted.partition_point(|&y| y < x), sorted.partition_point(|&y| y <= x));
    (less as f64 + tie * (up_to - less) as f64) / sorted.len() as f64
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::MIN, f64::max)
}

const FAMILIES: [(&str, &str, &[&str]); 8] = [
    ("smirnov", "alternative", &["two-sided", "greater", "less"]),
    ("kuiper", "", &[""]),
    ("lehmann_rosenblatt", "variant", &["right", "midrank"]),
    ("anderson_darling", "variant", &["right", "midrank"]),
    ("zhang_k", "", &[""]),
    ("zhang_a", "", &[""]),
    ("zhang_c", "", &[""]),
    ("rank_scores", "scores", &["rank", "normal", "mood", "ansari", "klotz"]),
];

fn statistics(design: &Arc<Design>) -> Vec<(&'static str, &'static str, Box<dyn Statistic>)> {
    let mut all = Vec::new();
    for (family, key, options) in FAMILIES {
        for &option in options.iter().filter(|_| family != "kuiper" || design.samples() == 2) {
            all.push((
                family,
                option,
                Spec::new(family, &[(key, option)]).prepare_for(design, &Uninterrupted).unwrap(),
            ));
        }
    }
    all
}

/// Two to five samples, with no ties, some or many.
fn designs() -> impl Strategy<Value = Arc<Design>> {
    let sizes = prop_oneof![vec(1..60usize, 2), vec(1..25usize, 3..6)];
    let widths = prop_oneof![Just(vec![1]), vec(1..4usize, 1..9), vec(1..70usize, 1..5)];
    (sizes, widths).prop_map(|(sizes, pattern)| {
        let widths = pattern.iter().cycle().scan(sizes.iter().sum::<usize>(), |left, &width| {
            let width = width.min(*left);
            *left -= width;
            (width > 0).then_some(width)
        });
        Arc::new(Design::new(&sizes, widths).unwrap())
    })
}

fn along_the_lattice(
    statistic: &dyn Statistic,
    samples: usize,
    labelling: &Labelling,
) -> Option<f64> {
    let lattice = statistic.lattice().filter(|_| samples == 2)?;
    let terms = labelling.cumulative(0).windows(2).enumerate().map(|(block, step)| {
        let mut row = [0.0; 19];
        let lead = step[0].min(17);
        lattice.terms(block, step[0] - lead, step[1] - lead, &mut row);
        row[lead as usize]
    });
    Some(if lattice.fold() == Fold::Sum { terms.sum() } else { largest(terms) })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 120, rng_seed: proptest::test_runner::RngSeed::Fixed(7), ..ProptestConfig::default()
    })]

    #[test]
    fn kernels_match_their_definitions(design in designs(), seed: u64, lane in 0..LANES) {
        let (sampler, mut scratch) = (Sampler::new(&design).unwrap(), Scratch::default());
        let drawn = sampler.draw(seed, 0, &mut scratch, &Uninterrupted).unwrap();
        let data = Data::of(&drawn, lane);
        let labelling = data.labelling(&design);
        for (family, option, statistic) in statistics(&design) {
            let score = statistic.score_one(&design, &labelling, &Uninterrupted).unwrap();
            let (ours, defined) = (statistic.reported(score), data.statistic(family, option));
            prop_assert!((ours - defined).abs() < 1e-9, "{family} {option}: {ours}, not {defined}");
            if let Some(folded) = along_the_lattice(&*statistic, design.samples(), &labelling) {
                prop_assert!((folded - score).abs() <= statistic.tolerance(score), "{family}");
            }
            for isa in Isa::available() {
                prop_assert_eq!(statistic.score(&Labellings { isa, ..drawn })[lane], score);
            }
        }
    }

    #[test]
    fn rough_scores_fall_on_the_right_side(design in designs(), seed: u64, nudge in -12..0i32) {
        let (sampler, mut scratch) = (Sampler::new(&design).unwrap(), Scratch::default());
        let drawn = sampler.draw(seed, 0, &mut scratch, &Uninterrupted).unwrap();
        for (_, _, statistic) in statistics(&design) {
            let scores = statistic.score(&drawn);
            for (isa, sign) in Isa::available().into_iter().flat_map(|i| [(i, 1.0), (i, -1.0)]) {
                let threshold = statistic.threshold(scores[0]) * (1.0 + sign * 10f64.powi(nudge));
                let reaches = |score| statistic.side().extremity(score) >= threshold;
                let rough = statistic.score_against(&Labellings { isa, ..drawn }, threshold);
                prop_assert_eq!(rough.map(reaches), scores.map(reaches));
            }
        }
    }
}

/// Thresholds that just admit the median or the top score, or lie midway to the one below.
fn between_neighbours(statistic: &dyn Statistic, scores: &[f64]) -> [f64; 4] {
    let mut sorted: Vec<f64> = scores.iter().map(|&score| statistic.threshold(score)).collect();
    sorted.sort_by(f64::total_cmp);
    let midway = |at: usize| sorted[at].midpoint(sorted[at - 1]);
    [sorted[LANES / 2], sorted[LANES - 1], midway(LANES / 2), midway(LANES - 1)]
}

/// Long samples take several runs of words, and some of Zhang's windows are too narrow for them.
#[test]
fn quick_kernels_agree_with_the_plain_ones_on_long_samples() {
    for (sizes, width) in [([700, 1301], 1), ([3, 998], 1), ([900, 600], 3), ([9000, 7001], 1)] {
        let design =
            Arc::new(Design::new(&sizes, vec![width; (sizes[0] + sizes[1]) / width]).unwrap());
        let (sampler, mut scratch) = (Sampler::new(&design).unwrap(), Scratch::default());
        let drawn = sampler.draw(3, 0, &mut scratch, &Uninterrupted).unwrap();
        let labellings = (0..LANES).map(|lane| Data::of(&drawn, lane).labelling(&design));
        let labellings: Vec<_> = labellings.collect();
        for (family, _, statistic) in statistics(&design) {
            let plain = |one| statistic.score_one(&design, one, &Uninterrupted).unwrap();
            let plain: Vec<f64> = labellings.iter().map(plain).collect();
            for isa in Isa::available() {
                let drawn = Labellings { isa, ..drawn };
                assert_eq!(statistic.score(&drawn)[..], plain, "{family} {sizes:?}");
                for threshold in between_neighbours(&*statistic, &plain) {
                    let reaches = |&score: &f64| statistic.side().extremity(score) >= threshold;
                    let rough = statistic.score_against(&drawn, threshold);
                    assert!(rough.iter().map(reaches).eq(plain.iter().map(reaches)), "{family}");
                }
                // Zhang's rough scores are the middles of bounds, which have tests of their own.
                if !family.starts_with("zhang") {
                    let threshold = statistic.threshold(plain[0]) * 1.37;
                    let rough = statistic.score_against(&drawn, threshold);
                    let close =
                        |(rough, plain): (&f64, &f64)| (rough - plain).abs() <= 1e-5 * plain.abs();
                    assert!(rough.iter().zip(&plain).all(close), "{family} {sizes:?}");
                }
            }
        }
    }
}

/// These sizes leave the 32-bit lanes and Zhang's tables behind, and draw counts instead of bits.
#[test]
fn large_tied_designs_match_their_definitions() {
    let design = Arc::new(Design::new(&[2_000_000, 2_300_000], [4_000_000, 1, 299_999]).unwrap());
    let (sampler, mut scratch) = (Sampler::new(&design).unwrap(), Scratch::default());
    let drawn = sampler.draw(1, 0, &mut scratch, &Uninterrupted).unwrap();
    let data = Data::of(&drawn, 5);
    for (family, option, statistic) in statistics(&design) {
        if ["kuiper", "zhang_k", "zhang_c"].contains(&family) {
            let ours = statistic.reported(statistic.score(&drawn)[5]);
            let defined = data.statistic(family, option);
            assert!((ours - defined).abs() < 1e-8, "{family}: {ours}, not {defined}");
        }
    }
}
