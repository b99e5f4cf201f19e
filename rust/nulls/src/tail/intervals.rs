//! Tail probabilities of Kuiper's statistic, which is neither a sum nor a maximum of terms.
//!
//! Join the ends of the pooled order into a circle. Kuiper's score is then the largest gain, over
//! all arcs between block boundaries, of the gap d = N·C − n₁·B. The proposal picks an arc and
//! tilts its gain. Summed over the arcs, its density against the null law is proportional to
//! Σ e^(tilt·d) · Σ e^(−tilt·d), which takes one pass over a path.

use libm::log;
use samedist_designs::Design;
use samedist_numerics::elementary::exp;
use samedist_numerics::hypergeometric::hypergeometric;
use samedist_numerics::stream::{Purpose, Stream};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Job, Result};

use super::band::{Hypergeometric, first_where};
use super::importance::{Draw, Mean, Proposal, by_rung, sample};
use super::ladder::{Ladder, Rung, Tilts};
use super::{Effort, Estimate};
use crate::binomials::Binomials;

/// Parts of the proposal that weigh less than this share of its heaviest are left out.
const NEGLIGIBLE: f64 = 1e-17;

/// The arcs are counted in an array with an element for each length.
const LONGEST: usize = 1 << 24;

pub fn is_affordable(design: &Design, effort: &Effort) -> bool {
    let (total, pairs) = (design.total(), (design.blocks() as f64).powi(2));
    let smaller = design.sizes()[0].min(design.sizes()[1]);
    let one_rung = pairs.min(total as f64) * (64 + 4 * smaller.isqrt()) as f64;
    let counting = if design.has_ties() { pairs / 2.0 } else { 0.0 };
    total <= LONGEST && one_rung <= effort.steps as f64 && counting <= effort.work
}

pub fn estimate(
    design: &Design,
    thresholds: &[f64],
    effort: &Effort,
    job: &Job,
) -> Result<Vec<Estimate>> {
    let arcs = Arcs::new(design, job)?;
    let depth = arcs.binomials.log_choose(design.total(), design.sizes()[0]);
    let mut ladder = Ladder::new(&arcs, depth)?;
    // Scores are whole numbers, so half a unit less is the same event, and a mean can reach it.
    let find = |threshold: &f64| ladder.find(threshold - 0.5, 0.0, f64::NEG_INFINITY);
    let rungs = thresholds.iter().map(find).collect::<Result<Vec<_>>>()?;
    let cost = design.widths().map(|width| 4.0 * width.min(32) as f64).sum();
    let means = by_rung(&rungs, thresholds, |rung, thresholds| {
        sample(&Mixture::new(&arcs, rung)?, thresholds, cost, effort, job)
    })?;
    let finish = |((mean, rung), &threshold): ((Mean, Option<Rung>), &f64)| {
        mean.or_bound(rung.map_or(0.0, |rung| rung.log_bound(threshold)))
    };
    Ok(means.into_iter().zip(rungs).zip(thresholds).map(finish).collect())
}

struct Arcs<'a> {
    design: &'a Design,
    binomials: Binomials,
    /// Each length that occurs, with the logarithm of its number of arcs.
    lengths: Vec<(usize, f64)>,
    stop: &'a dyn Interrupt,
}

/// The heaviest count of the first sample in the arcs of one length, under some tilt.
#[derive(Clone, Copy)]
struct Peak {
    length: usize,
    count: usize,
    weight: f64,
}

impl<'a> Arcs<'a> {
    fn new(design: &'a Design, stop: &'a dyn Interrupt) -> Result<Self> {
        let (total, starts) = (design.total(), &design.bounds()[..design.blocks()]);
        let mut forward = vec![0u32; total + 1];
        if design.has_ties() {
            for (block, start) in starts.iter().enumerate() {
                stop.check()?;
                starts[block..].iter().for_each(|end| forward[(end - start) as usize] += 1);
            }
        }
        // An arc that passes the joint is the complement of one that does not.
        let arcs = |length: usize| match design.has_ties() {
            true => forward[length] + forward[total - length],
            false => total as u32,
        };
        let lengths = (0..total).filter(|&length| arcs(length) > 0);
        let lengths = lengths.map(|length| (length, log(f64::from(arcs(length))))).collect();
        Ok(Arcs { design, binomials: Binomials::new(design), lengths, stop })
    }

    fn gain(&self, length: usize, count: usize) -> f64 {
        self.design.total() as f64 * count as f64 - self.design.sizes()[0] as f64 * length as f64
    }

    fn law(&self, length: usize) -> Hypergeometric<'_> {
        Hypergeometric::new(self.design, &self.binomials, length)
    }

    /// The lengths that matter under this tilt, and the logarithm of their weights' unit.
    fn peaks(&self, tilt: f64) -> (Vec<Peak>, f64) {
        let inverse_odds = libm::exp(-tilt * self.design.total() as f64);
        let find = |&(length, log_arcs): &(usize, f64)| {
            let (law, support) = (self.law(length), self.law(length).support());
            let falls = |count| law.next_ratio(count) < inverse_odds;
            let count = first_where(support.start..support.end - 1, falls);
            (length, count, log_arcs + law.log_probability(count) + tilt * self.gain(length, count))
        };
        let found: Vec<_> = self.lengths.iter().map(find).collect();
        let highest = found.iter().fold(f64::MIN, |highest, peak| highest.max(peak.2));
        let peaks = found.into_iter().map(|(length, count, log_weight)| Peak {
            length,
            count,
            weight: libm::exp(log_weight - highest),
        });
        (peaks.filter(|peak| peak.weight > NEGLIGIBLE).collect(), highest)
    }

    /// The counts about a peak that matter, with their weights.
    fn counts(&self, peak: Peak, tilt: f64) -> impl Iterator<Item = (usize, f64)> {
        let (law, odds) = (self.law(peak.length), libm::exp(tilt * self.design.total() as f64));
        let follow = |weight: &mut f64, (count, ratio): (usize, f64)| {
            *weight *= ratio;
            (*weight > NEGLIGIBLE).then_some((count, *weight))
        };
        let (above, below) = (peak.count + 1..law.support().end, law.support().start..peak.count);
        let up = above.map(move |count| (count, law.next_ratio(count - 1) * odds));
        let down = below.rev().map(move |count| (count, 1.0 / (law.next_ratio(count) * odds)));
        let slopes = up.scan(peak.weight, follow).chain(down.scan(peak.weight, follow));
        std::iter::once((peak.count, peak.weight)).chain(slopes)
    }
}

impl Tilts for &Arcs<'_> {
    fn rung(&self, tilt: f64) -> Result<Rung> {
        let (peaks, log_unit) = self.peaks(tilt);
        let (mut total, mut gains) = (0.0, 0.0);
        for peak in peaks {
            self.stop.check()?;
            self.counts(peak, tilt).for_each(|(count, weight)| {
                total += weight;
                gains += weight * self.gain(peak.length, count);
            });
        }
        Ok(Rung { tilt, log_mgf: log_unit + log(total), mean: gains / total })
    }

    fn largest(&self) -> Result<f64> {
        let size = self.design.sizes()[0];
        let gains = self.lengths.iter().map(|&(length, _)| self.gain(length, size.min(length)));
        Ok(gains.fold(0.0, f64::max))
    }
}

/// The proposal of one rung.
struct Mixture<'a> {
    arcs: &'a Arcs<'a>,
    rung: Rung,
    isa: Isa,
    /// Each length's peak, with the total weight of the lengths before it.
    peaks: Vec<(Peak, f64)>,
    total_weight: f64,
}

impl<'a> Mixture<'a> {
    fn new(arcs: &'a Arcs<'a>, rung: Rung) -> Result<Self> {
        let (mut peaks, mut total_weight) = (Vec::new(), 0.0);
        for peak in arcs.peaks(rung.tilt).0 {
            arcs.stop.check()?;
            peaks.push((peak, total_weight));
            total_weight += arcs.counts(peak, rung.tilt).map(|(_, weight)| weight).sum::<f64>();
        }
        Ok(Mixture { arcs, rung, isa: Isa::selected()?, peaks, total_weight })
    }

    /// The length of a random arc, and the first sample's count in it.
    fn arc(&self, stream: &mut Stream) -> (u32, u32) {
        let place = stream.uniform() * self.total_weight;
        let (peak, mut passed) = self.peaks[self.peaks.partition_point(|peak| peak.1 < place) - 1];
        let chosen = self.arcs.counts(peak, self.rung.tilt).find(|&(_, weight)| {
            passed += weight;
            passed >= place
        });
        (peak.length as u32, chosen.map_or(peak.count, |(count, _)| count) as u32)
    }

    /// The gap at each block boundary, going round from the start of a random arc.
    fn path(&self, stream: &mut Stream, gaps: &mut Vec<f64>) {
        let design = self.arcs.design;
        let (total, size) = (design.total() as u64, design.sizes()[0] as u64);
        let (length, count) = self.arc(stream);
        let first = loop {
            let block = stream.below(design.blocks() as u64) as usize;
            let end = (design.bounds()[block] + length) % total as u32;
            if design.bounds().binary_search(&end).is_ok() {
                break block;
            }
        };
        let mut blocks = (first..design.blocks()).chain(0..first);
        let (length, count, mut gap) = (u64::from(length), u64::from(count), 0);
        gaps.clear();
        for (mut left, mut marked) in [(length, count), (total - length, size - count)] {
            while left > 0
                && let Some(block) = blocks.next()
            {
                let width = design.positions(block).len() as u64;
                let rise = match width {
                    1 => u64::from(stream.below(left) < marked),
                    _ => hypergeometric(stream, left, marked, width),
                };
                (left, marked) = (left - width, marked - rise);
                gap += (total * rise) as i64 - (size * width) as i64;
                gaps.push(gap as f64);
            }
        }
    }

    #[inline(always)]
    fn weigh(&self, gaps: &[f64], terms: &mut Vec<f64>) -> Draw {
        let whole = gaps.iter().map(|&gap| gap as i64);
        let (least, most) =
            whole.fold((0, 0), |(least, most), gap| (gap.min(least), gap.max(most)));
        let mut log_weight = self.rung.log_bound((most - least) as f64);
        for (extreme, slope) in [(most as f64, self.rung.tilt), (least as f64, -self.rung.tilt)] {
            terms.clear();
            terms.resize(gaps.len().next_multiple_of(8), 0.0);
            for (term, gap) in terms.iter_mut().zip(gaps) {
                *term = exp(slope * (gap - extreme));
            }
            let add =
                |sums: [f64; 8], terms: &[f64; 8]| std::array::from_fn(|i| sums[i] + terms[i]);
            log_weight -= log(terms.as_chunks().0.iter().fold([0.0; 8], add).iter().sum());
        }
        Draw { extremity: (most - least) as f64, log_weight }
    }
}

impl Proposal for Mixture<'_> {
    const GROUP: usize = 128;

    fn draw(&self, seed: u64, group: u64) -> Result<Vec<Draw>> {
        let mut stream = Stream::new(seed, Purpose::Tilted, &[group]);
        let (mut gaps, mut terms) = (Vec::new(), Vec::new());
        let draw = |_| {
            self.arcs.stop.check()?;
            self.path(&mut stream, &mut gaps);
            Ok(self.isa.run(
                #[inline(always)]
                || self.weigh(&gaps, &mut terms),
            ))
        };
        (0..Self::GROUP).map(draw).collect()
    }
}
