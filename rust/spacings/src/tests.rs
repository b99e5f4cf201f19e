//! Both engines against the definition, step by step.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use samedist_numerics::stream::{Purpose, Stream};
use samedist_runtime::{Error, Interrupt, Result, Uninterrupted};

use super::arrivals::Arrivals;
use super::fixed::score_backwards;
use super::region::{Region, Step};
use super::*;

/// The interval weights from the lowest up, and the index of the interval that holds `next`.
fn intervals(x: &[f64], y: &[f64], next: f64) -> (Vec<u32>, usize) {
    let index = |value: f64| y.iter().filter(|&&cut| cut < value).count();
    let mut weights = vec![1; y.len() + 1];
    x.iter().for_each(|&value| weights[index(value)] += 1);
    (weights, index(next))
}

fn paper_step(x: &[f64], y: &[f64], next: f64, (a, b): (u32, u32)) -> Step {
    let (weights, landed) = intervals(x, y, next);
    let total: u32 = weights.iter().sum();
    let mut order: Vec<usize> = (0..weights.len()).collect();
    order.sort_by_key(|&index| weights[index]);
    let (mut held, mut hit) = (0, false);
    for index in order {
        if (held + weights[index]) * b > a * total {
            break;
        }
        held += weights[index];
        hit |= index == landed;
    }
    Step { hit, chance: f64::from(held) / f64::from(total) }
}

fn backward_steps(samples: [&[f64]; 2], p0: Ratio, rule: Rule, seed: u64) -> Vec<Step> {
    let arrivals = Arrivals::new(samples, false, seed, &Uninterrupted).unwrap().unwrap();
    let mut steps = Vec::new();
    let region = Region::new(p0, rule).unwrap();
    score_backwards(arrivals, region, &Uninterrupted, |step| steps.push(step)).unwrap();
    steps.reverse();
    steps
}

fn values(sample: &[f64]) -> Vec<Value> {
    sample.iter().map(|&value| [value, 0.0]).collect()
}

pub fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() }
}

/// Two samples without ties, of at least one and two observations.
fn samples() -> impl Strategy<Value = (Vec<f64>, Vec<f64>)> {
    (1..90usize, 2..50usize).prop_flat_map(|(x_size, y_size)| {
        let pooled: Vec<f64> = (0..x_size + y_size).map(|rank| rank as f64 - 20.0).collect();
        Just(pooled)
            .prop_shuffle()
            .prop_map(move |all| (all[..x_size].into(), all[x_size..].into()))
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn both_engines_follow_the_papers_rule((x, y) in samples(), a in 1..7u32) {
        let (p0, steps) = (Ratio::new(a, 7).unwrap(), y.len() - 1);
        let naive = |i: usize| paper_step(&x[..i * x.len() / steps], &y[..i], y[i], (a, 7));
        let expected: Vec<Step> = (1..=steps).map(naive).collect();
        prop_assert_eq!(&backward_steps([&x, &y], p0, Rule::Paper, 0), &expected);

        let theta = Ratio::new(x.len() as u32, steps as u32).unwrap();
        let mut monitor = Monitor::new(0.05, theta, (p0, Rule::Paper), 0).unwrap();
        monitor.receive(&values(&x), &values(&y)).unwrap();
        let mut evidence = Evidence::default();
        expected.iter().for_each(|&step| evidence.record(step, -libm::log(0.05)));
        prop_assert_eq!(monitor.catch_up(&Uninterrupted), Ok(evidence));
    }
}

#[test]
fn the_exact_rule_hits_with_the_probability_defined() {
    const SEEDS: u64 = 4000;
    let mut pooled: Vec<f64> = (0..100).map(f64::from).collect();
    Stream::new(0, Purpose::Simulation, &[]).shuffle(&mut pooled);
    let (x, y) = pooled.split_at(69);
    let mut hits = [0.0; 30];
    for seed in 0..SEEDS {
        let steps = backward_steps([x, y], Ratio::new(2, 5).unwrap(), Rule::Exact, seed);
        hits.iter_mut().zip(steps).for_each(|(hits, step)| *hits += f64::from(step.hit));
    }
    for (i, hits) in (1..).zip(hits) {
        let (weights, landed) = intervals(&x[..i * 69 / 30], &y[..i], y[i]);
        let below = |bound| f64::from(weights.iter().filter(|&&w| w < bound).sum::<u32>());
        let (lighter, no_heavier) = (below(weights[landed]), below(weights[landed] + 1));
        let chance = ((0.4 * below(u32::MAX) - lighter) / (no_heavier - lighter)).clamp(0.0, 1.0);
        let mean = SEEDS as f64 * chance;
        assert!((hits - mean).abs() <= 4.0 * (mean * (1.0 - chance)).sqrt() + 1e-6, "step {i}");
    }
}

struct Refusing;

impl Interrupt for Refusing {
    fn check(&self) -> Result<()> {
        Err(Error::Interrupted)
    }
}

#[test]
fn an_interrupted_monitor_carries_on_where_it_stopped() {
    let mut stream = Stream::new(0, Purpose::Simulation, &[]);
    let data: Vec<Value> = (0..8000).map(|_| [stream.below(50) as f64, 0.0]).collect();
    let [mut interrupted, mut undisturbed] = [(); 2].map(|()| {
        let region = (Ratio::new(1, 2).unwrap(), Rule::Exact);
        let mut monitor = Monitor::new(0.05, Ratio::new(3, 1).unwrap(), region, 0).unwrap();
        monitor.receive(&data[..6000], &data[6000..]).unwrap();
        monitor
    });
    assert_eq!(interrupted.catch_up(&Refusing), Err(Error::Interrupted));
    assert_eq!(interrupted.catch_up(&Uninterrupted), undisturbed.catch_up(&Uninterrupted));
}
