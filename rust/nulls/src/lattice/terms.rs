//! The sum of the terms over one step of a coarse lattice, given the counts at its two ends.
//!
//! The path is taken to run straight between them. A long step evaluates only its first and last
//! blocks, and interpolates the others' shapes by position, which is the trapezoid rule.

use std::ops::Range;

use super::knots::{Profile, Step};

/// The edges of one step: for each, the place of its count among those at either knot.
pub struct Ends<'a> {
    pub counts: [&'a [i32]; 2],
    pub places: [&'a [u32]; 2],
}

/// Each edge's sum of terms, signed so that larger is more extreme.
pub fn of_step(profile: &Profile, step: &Step, ends: &Ends) -> Vec<f64> {
    let blocks = step.blocks.clone();
    let [before, after] = [0, 1].map(|side| {
        ends.places[side].iter().map(|&at| ends.counts[side][at as usize]).collect::<Vec<_>>()
    });
    let mut terms = vec![0.0; before.len()];
    if blocks.len() == 1 {
        profile.lattice.terms_at(0, blocks.start, [&before, &after], &mut terms);
    } else if let Some(sums) = (!step.starts_exactly)
        .then(|| profile.lattice.mean_sums(blocks.clone(), [&before, &after]))
        .flatten()
    {
        let baseline = profile.sums(blocks).baseline;
        terms.iter_mut().zip(sums).for_each(|(term, sum)| *term = baseline + sum);
    } else {
        let per_observation = 1.0 / profile.width(blocks.clone());
        let rates: Vec<f64> =
            before.iter().zip(&after).map(|(b, a)| f64::from(a - b) * per_observation).collect();
        if step.starts_exactly {
            terms = of_wide_block(profile, blocks.start, &before, &rates);
        }
        let skipped = blocks.start + usize::from(step.starts_exactly)..blocks.end;
        add_trapezoid(profile, skipped, step.starts_exactly, ends, &rates, &mut terms);
    }
    terms.iter_mut().for_each(|term| *term *= profile.sign);
    terms
}

/// A block's terms when its share of a step's rise is not a whole number.
fn of_wide_block(profile: &Profile, block: usize, before: &[i32], rates: &[f64]) -> Vec<f64> {
    let width = profile.width(block..block + 1);
    let [low, high] = [f64::floor, f64::ceil].map(|round| {
        let end = |(&count, rate): (&i32, &f64)| {
            let rises = possible_rises(profile, block, 0, count);
            count + (round(rate * width) as i32).clamp(rises[0], rises[1])
        };
        let after: Vec<i32> = before.iter().zip(rates).map(end).collect();
        let mut terms = vec![0.0; before.len()];
        profile.lattice.terms_at(0, block, [before, &after], &mut terms);
        terms
    });
    let between =
        |((low, high), rate): ((&f64, &f64), &f64)| low + (high - low) * (rate * width).fract();
    low.iter().zip(&high).zip(rates).map(between).collect()
}

fn add_trapezoid(
    profile: &Profile,
    blocks: Range<usize>,
    last_only: bool,
    ends: &Ends,
    rates: &[f64],
    terms: &mut [f64],
) {
    let (sums, outer) = (profile.sums(blocks.clone()), [blocks.start, blocks.end - 1]);
    let [first_end, last_end] = outer.map(|block| profile.position(block + 1));
    let on_last = match last_only {
        true => sums.weight,
        false => ((sums.moment - sums.weight * first_end) / (last_end - first_end))
            .clamp(0.0, sums.weight.max(0.0)),
    };
    terms.iter_mut().for_each(|term| *term += sums.baseline);
    for (side, weight) in
        [sums.weight - on_last, on_last].into_iter().enumerate().skip(usize::from(last_only))
    {
        let lines = shapes(profile, outer[side], side, ends.counts[side]);
        for ((term, &place), rate) in terms.iter_mut().zip(ends.places[side]).zip(rates) {
            let [intercept, slope] = lines[place as usize];
            *term += weight * (intercept + slope * rate);
        }
    }
}

/// A block's shape at each count before it (`side` 0) or after it (`side` 1), as a straight line in
/// the share of its observations that the first sample takes.
fn shapes(profile: &Profile, block: usize, side: usize, counts: &[i32]) -> Vec<[f64; 2]> {
    let (scale, width) = (profile.lattice.scale(block), profile.width(block..block + 1));
    let usual = (profile.share * width) as i32;
    let rises: Vec<[i32; 2]> = counts
        .iter()
        .map(|&count| {
            let [least, most] = possible_rises(profile, block, side, count);
            let low = usual.min(most - 1).max(least);
            [low, most.min(low + 1)]
        })
        .collect();
    let [low, high] = [0, 1].map(|which| {
        let direction = if side == 0 { 1 } else { -1 };
        let others: Vec<i32> = counts
            .iter()
            .zip(&rises)
            .map(|(count, rises)| count + direction * rises[which])
            .collect();
        let mut terms = vec![0.0; counts.len()];
        let steps = if side == 0 { [counts, &others] } else { [&others, counts] };
        profile.lattice.terms_at(0, block, steps, &mut terms);
        terms
    });
    let per_weight = if scale.weight > 0.0 { 1.0 / scale.weight } else { 0.0 };
    let line = |((low, high), rises): ((&f64, &f64), &[i32; 2])| {
        let intercept = low - scale.baseline - (high - low) * f64::from(rises[0]);
        [intercept * per_weight, (high - low) * width * per_weight]
    };
    low.iter().zip(&high).zip(&rises).map(line).collect()
}

/// The least and the most of a block that the first sample can take, given its count on one side.
fn possible_rises(profile: &Profile, block: usize, side: usize, count: i32) -> [i32; 2] {
    let (design, positions) = (profile.design, profile.design.positions(block));
    // The block's observations are among those on its side of the knot.
    let (observations, own) = match side {
        0 => (design.total() - positions.start, design.sizes()[0] as i32 - count),
        _ => (positions.end, count),
    };
    let width = positions.len() as i32;
    [(width - (observations as i32 - own)).max(0), width.min(own)]
}
