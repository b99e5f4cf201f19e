//! The sampler is uniform, and its stream never changes.

use std::collections::HashMap;

use samedist_designs::{Design, Pooled, Sample};
use samedist_numerics::stream::mix;
use samedist_numerics::vector::Isa;
use samedist_resampling::sampler::{Sampler, Scratch};
use samedist_runtime::Uninterrupted;
use samedist_statistics::{LANES, Walk};
use statrs::distribution::{ChiSquared, ContinuousCDF};
use statrs::function::factorial::ln_factorial;

/// Calls `visit` with each labelling's counts, block after block for each sample in turn.
fn draw(design: &Design, isa: Isa, blocks: u64, visit: impl FnMut(&[i32])) {
    draw_by(&Sampler::with_isa(design, isa), design, blocks, visit);
}

fn draw_by(sampler: &Sampler, design: &Design, blocks: u64, mut visit: impl FnMut(&[i32])) {
    let mut scratch = Scratch::default();
    let mut tables = vec![vec![0; design.samples() * design.blocks()]; LANES];
    for block in 0..blocks {
        let drawn = sampler.draw(11, block, &mut scratch, &Uninterrupted).unwrap();
        drawn.walk(0..design.samples(), |tile| {
            for (block, before, after) in tile.steps() {
                for (lane, table) in tables.iter_mut().enumerate() {
                    table[tile.sample * design.blocks() + block] = after[lane] - before[lane];
                }
            }
        });
        tables.iter().for_each(|table| visit(table));
    }
}

fn assert_fits(cells: impl Iterator<Item = (f64, f64)>, what: &str) {
    let terms: Vec<f64> = cells.map(|(seen, due)| (seen - due).powi(2) / due).collect();
    let pvalue = ChiSquared::new(terms.len() as f64 - 1.0).unwrap().sf(terms.iter().sum());
    assert!((1e-4..1.0 - 1e-4).contains(&pvalue), "p = {pvalue} for {what}");
}

fn frequencies(design: &Design, blocks: u64) -> HashMap<Vec<i32>, f64> {
    frequencies_by(&Sampler::new(design).unwrap(), design, blocks)
}

fn frequencies_by(sampler: &Sampler, design: &Design, blocks: u64) -> HashMap<Vec<i32>, f64> {
    let mut seen = HashMap::new();
    draw_by(sampler, design, blocks, |t| *seen.entry(t.to_vec()).or_insert(0.0) += 1.0);
    seen
}

fn log_arrangements(counts: impl Iterator<Item = usize>) -> f64 {
    counts.map(|count| ln_factorial(count as u64)).sum()
}

#[test]
fn every_labelling_of_a_small_design_is_equally_likely() {
    let designs: [&[usize]; 7] =
        [&[1, 1], &[2, 7], &[9, 3], &[5, 5], &[2, 40], &[1, 2, 4], &[3, 1, 2, 2]];
    for sizes in designs {
        let design = Design::untied(sizes).unwrap();
        let log_count =
            ln_factorial(design.total() as u64) - log_arrangements(sizes.iter().copied());
        let (count, seen) = (log_count.exp().round(), frequencies(&design, 3000));
        assert_eq!(seen.len() as f64, count);
        assert_fits(seen.values().map(|&n| (n, 3000.0 * 64.0 / count)), &format!("{sizes:?}"));
    }
}

/// Wide blocks test the biased coins of long designs, and the widest the drawing of counts. The
/// quickest sampler draws binomials for the middle ones, and counts its bits for the last.
#[test]
fn tables_of_ties_have_the_hypergeometric_law() {
    let designs: [(&[usize], &[usize]); 9] = [
        (&[6000, 4000], &[3000, 7000]),
        (&[60, 9000, 940], &[9900, 2, 98]),
        (&[700, 1300], &[900, 1100]),
        (&[25, 1975], &[1, 700, 1299]),
        (&[10, 30, 260], &[40, 260]),
        (&[2000, 1500], &[1000, 2500]),
        (&[60, 3000, 940], &[3900, 2, 98]),
        (&[1, 2, 150, 40], &[64, 1, 128]),
        (&[4, 9, 7], &[3, 12, 5]),
    ];
    for (sizes, widths) in designs {
        let design = Design::new(sizes, widths.iter().copied()).unwrap();
        let margins = log_arrangements(sizes.iter().chain(widths).copied());
        let due = |table: &[i32]| {
            let cells = log_arrangements(table.iter().map(|&count| count as usize));
            2000.0 * 64.0 * (margins - cells - ln_factorial(design.total() as u64)).exp()
        };
        for sampler in [Sampler::new, Sampler::quickest] {
            let seen = frequencies_by(&sampler(&design).unwrap(), &design, 2000);
            let cells = seen.iter().map(|(table, &n)| (n, due(table))).filter(|cell| cell.1 > 15.0);
            assert_fits(cells, &format!("{sizes:?} {widths:?}"));
        }
    }
}

fn stratified(counts: u32) -> Design {
    let (x, y) = ([1.0, 4.0, 6.0], [2.0, 3.0, 5.0, 7.0, 8.0]);
    let weights = [counts; 5];
    let sample = |values, strata: &'static [u32]| Sample {
        values,
        counts: Some(&weights[..strata.len()]),
        strata: Some(strata),
        dependence: Default::default(),
    };
    let samples = [sample(&x[..], &[0, 1, 1]), sample(&y[..], &[1, 0, 0, 1, 1])];
    (*Pooled::new(&samples, &Uninterrupted).unwrap().design).clone()
}

#[test]
fn labels_stay_within_their_strata() {
    let seen = frequencies(&stratified(1), 1000);
    assert_eq!(seen.len(), 3 * 10);
    assert_fits(seen.values().map(|&n| (n, 1000.0 * 64.0 / 30.0)), "strata");
    for counts in [1, 5000] {
        draw(&stratified(counts), Isa::Portable, 3, |table| {
            assert_eq!(table[0] + table[2] + table[4], counts as i32);
        });
    }
}

#[test]
fn neighbouring_resamples_are_independent() {
    let (mut seen, mut last) = ([0.0; 100], None);
    draw(&Design::untied(&[1, 9]).unwrap(), Isa::Portable, 2000, |table| {
        let place = table.iter().position(|&count| count == 1).unwrap();
        match last.take() {
            Some(previous) => seen[previous * 10 + place] += 1.0,
            None => last = Some(place),
        }
    });
    assert_fits(seen.iter().map(|&n| (n, 640.0)), "pairs");
}

const PINNED: [u64; 6] = [3933418317, 2274894907, 3148717723, 2888021929, 522959550, 2020766270];

/// Users' seeded results rest on these numbers.
#[test]
fn the_stream_is_pinned_on_every_instruction_set() {
    let designs = [
        Design::untied(&[50, 50]).unwrap(),
        Design::untied(&[700, 1300]).unwrap(),
        Design::untied(&[3, 900, 40]).unwrap(),
        Design::new(&[40_000, 60_000], [30_000, 5, 69_995]).unwrap(),
        stratified(1),
        stratified(5000),
    ];
    for isa in Isa::available() {
        let digest = |design: &Design| {
            let mut hash = 0;
            draw(design, isa, 2, |table| hash = table.iter().fold(hash, |h, &n| mix(h, n as u64)));
            hash >> 32
        };
        assert_eq!(designs.each_ref().map(digest), PINNED, "{}", isa.name());
    }
}
