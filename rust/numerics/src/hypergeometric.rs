//! Hypergeometric variates, in time that does not grow with the population.

use libm::{log, log1p};

use crate::stream::Stream;

/// Up to this many draws are made one at a time.
const FEW: u64 = 32;

/// The number of `marked` items among `draws` taken from `population` without replacement.
pub fn hypergeometric(stream: &mut Stream, population: u64, marked: u64, draws: u64) -> u64 {
    if 2 * marked > population {
        return draws - hypergeometric(stream, population, population - marked, draws);
    }
    if 2 * draws > population {
        return marked - hypergeometric(stream, population, marked, population - draws);
    }
    let (fewer, more) = (marked.min(draws), marked.max(draws));
    if fewer <= FEW {
        let hit = |hits, drawn| hits + u64::from(stream.below(population - drawn) < more - hits);
        return (0..fewer).fold(0, hit);
    }
    ratio_of_uniforms(stream, population, more, fewer)
}

/// Stadlober's rejection method, for `draws <= marked <= population / 2`.
fn ratio_of_uniforms(stream: &mut Stream, population: u64, marked: u64, draws: u64) -> u64 {
    let mode = ((draws + 1) * (marked + 1) / (population + 2)) as f64;
    let (population, marked, draws) = (population as f64, marked as f64, draws as f64);
    let mean = draws * marked / population;
    let variance = mean * (1.0 - marked / population) * (population - draws) / (population - 1.0);
    // The narrowest hat that covers every such law: 2√(2/e)·√(variance + ½) + 3 − 2√(3/e).
    let hat_width = 1.715_527_769_921_413_5 * (variance + 0.5).sqrt() + 0.898_916_162_058_898_8;
    loop {
        let (u, v) = (stream.uniform(), stream.uniform());
        let hits = (mean + 0.5 + hat_width * (v - 0.5) / u).floor();
        if !(0.0..=draws).contains(&hits) {
            continue;
        }
        let (step, neither) = (hits - mode, population - marked - draws + mode);
        let log_odds_against = log_factorial_ratio(mode, step)
            + log_factorial_ratio(marked - mode, -step)
            + log_factorial_ratio(draws - mode, -step)
            + log_factorial_ratio(neither, step);
        if 2.0 * log(u) <= -log_odds_against {
            return hits as u64;
        }
    }
}

/// ln((n + step)! / n!), without subtracting two huge numbers.
fn log_factorial_ratio(n: f64, step: f64) -> f64 {
    let (from, to) = (n + 1.0, n + step + 1.0);
    if from.min(to) < 64.0 {
        return libm::lgamma(to) - libm::lgamma(from);
    }
    // Stirling's series for ln Γ.
    let remainder = |x: f64| (1.0 / 12.0 - 1.0 / (360.0 * x * x)) / x;
    (from - 0.5) * log1p(step / from) + step * (log(to) - 1.0) + remainder(to) - remainder(from)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ChiSquared, ContinuousCDF};

    use super::*;
    use crate::stream::Purpose;

    /// The probabilities by the ratio of successive terms.
    fn law(population: u64, marked: u64, draws: u64) -> Vec<f64> {
        let mut logs = vec![f64::NEG_INFINITY; draws.min(marked) as usize + 1];
        let least = (draws + marked).saturating_sub(population);
        logs[least as usize] = 0.0;
        for x in least..draws.min(marked) {
            let above = ((marked - x) * (draws - x)) as f64;
            let below = ((x + 1) * (population + x + 1 - marked - draws)) as f64;
            logs[x as usize + 1] = logs[x as usize] + (above / below).ln();
        }
        let peak = logs.iter().copied().fold(f64::MIN, f64::max);
        let total: f64 = logs.iter().map(|log| (log - peak).exp()).sum();
        logs.iter().map(|log| (log - peak).exp() / total).collect()
    }

    #[test]
    fn variates_follow_the_law() {
        const DRAWS: usize = 100_000;
        let cases = [
            (20, 7, 15),
            (70, 35, 33),
            (1000, 900, 400),
            (100_000, 40, 2000),
            (1_000_000_000, 400_000_000, 10_000),
        ];
        let mut stream = Stream::new(3, Purpose::Simulation, &[]);
        for (population, marked, draws) in cases {
            let law = law(population, marked, draws);
            let mut seen = vec![0.0; law.len()];
            for _ in 0..DRAWS {
                seen[hypergeometric(&mut stream, population, marked, draws) as usize] += 1.0;
            }
            let expected = law.iter().map(|probability| probability * DRAWS as f64);
            let cells = expected.zip(seen).filter(|&(expected, _)| expected > 10.0);
            let terms: Vec<f64> = cells.map(|(e, seen)| (seen - e) * (seen - e) / e).collect();
            let pvalue = ChiSquared::new(terms.len() as f64).unwrap().sf(terms.iter().sum());
            assert!(pvalue > 1e-3, "p = {pvalue} for {draws} from {marked} of {population}");
        }
    }
}
