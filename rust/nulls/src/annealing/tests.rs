//! Annealing against exact counts and closed forms.

use samedist_designs::Design;
use samedist_numerics::elementary::log_add;

use super::*;
use crate::binomials::log_choose;
use crate::score_fixtures::Fixture;

fn check(fixture: &Fixture, (thresholds, truths): (Vec<f64>, Vec<f64>)) {
    let together = pvalues(fixture.null(), &thresholds, 1, &Job::unwatched(2)).unwrap();
    for (truth, found) in truths.into_iter().zip(&together) {
        let Approximation { log_pvalue, error, .. } = found.unwrap();
        assert!((log_pvalue - truth).abs() <= 4.0 * error, "{log_pvalue} ± {error} for {truth}");
        match truth {
            -27.6.. => assert!(error < 0.1, "{error} at {truth}"),
            -69.0.. => assert!(error < 0.3, "{error} at {truth}"),
            _ => assert!((log_pvalue / truth - 1.0).abs() < 0.03, "{log_pvalue} for {truth}"),
        }
    }
    let middle = thresholds.len() / 2;
    let alone = pvalues(fixture.null(), &thresholds[middle..=middle], 1, &Job::unwatched(1));
    assert_eq!(alone.unwrap(), [together[middle]]);
}

#[test]
fn small_designs_match_enumeration() {
    let fixtures = [
        Fixture::ranks(Design::untied(&[4, 4, 5]).unwrap(), &[("scores", "klotz")]),
        Fixture::ranks(Design::new(&[20, 30, 40], [75, 10, 5]).unwrap(), &[]),
        Fixture::ranks(Design::untied(&[1, 1, 60]).unwrap(), &[]),
        Fixture::values(&[&[0.1, 0.5], &[1.2, 1.9, 2.3, 900.0], &[3.0, 3.7, 4.1, 5.9, 7.0, 8.5]]),
    ];
    fixtures.iter().for_each(|fixture| check(fixture, fixture.exact_tails(6)));
}

#[test]
fn grouped_scores_match_the_expansion_for_large_samples() {
    let design = Design::untied(&[2000, 3000, 4000]).unwrap();
    let fixture = Fixture::ranks(design, &[("scores", "normal")]);
    let thresholds = [3.0, 30.0].map(|at| at / fixture.null().statistic.reported(1.0)).to_vec();
    let expanded = crate::edgeworth::pvalues(fixture.null(), &thresholds, 0, &Job::unwatched(1));
    let truths = expanded.unwrap().iter().map(|found| found.unwrap().log_pvalue).collect();
    check(&fixture, (thresholds, truths));
}

/// With two levels, the statistic grows with the sum of the squares of three equal samples' counts.
#[test]
fn large_tables_match_a_direct_sum_at_any_depth() {
    let (size, marked) = (2000.0, 600);
    let fixture = Fixture::ranks(Design::new(&[2000; 3], [6000 - marked, marked]).unwrap(), &[]);
    let ways: Vec<f64> = (0..=marked).map(|count| log_choose(size, count as f64)).collect();
    let squares =
        |counts: [usize; 3]| counts.iter().map(|&c| c.abs_diff(200).pow(2)).sum::<usize>();
    let observed = [[215, 195, 190], [270, 180, 150], [320, 150, 130], [450, 100, 50], [600, 0, 0]];
    let tail = |observed: [usize; 3]| {
        let tables =
            (0..=marked).flat_map(|a| (0..=marked - a).map(move |b| [a, b, marked - a - b]));
        let reaching = tables.filter(|&table| squares(table) >= squares(observed));
        let logs = reaching.map(|table| table.iter().map(|&count| ways[count]).sum());
        logs.fold(f64::NEG_INFINITY, log_add) - log_choose(3.0 * size, marked as f64)
    };
    // The two levels' mid-ranks differ by half of the pool.
    let threshold = |observed| (squares(observed) as f64 - 0.5) * 3000.0 * 3000.0 / size;
    check(&fixture, (observed.map(threshold).to_vec(), observed.map(tail).to_vec()));
}

#[test]
fn complete_separation_has_the_chance_of_its_orders() {
    let (samples, size) = (5, 400.0);
    let fixture = Fixture::ranks(Design::untied(&[400; 5]).unwrap(), &[]);
    let greatest = 10.0 * size * size * size;
    let labellings: f64 =
        (1..=samples).map(|so_far| log_choose(f64::from(so_far) * size, size)).sum();
    let found = pvalues(fixture.null(), &[greatest], 1, &Job::unwatched(1)).unwrap()[0].unwrap();
    assert!((found.log_pvalue - (120f64.ln() - labellings)).abs() < 0.01, "{found:?}");
}
