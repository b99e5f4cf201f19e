//! Tests and confidence limits for the distance between distributions.
//!
//! The distance is the largest difference between two samples' chances of a set: of the values up
//! to some point, or of any categories. One set's counts are two independent binomials.
//!
//! - The distance is *below* a tolerance only if every set's difference is. So the p-value is the
//!   largest of the sets' own, with no correction (Berger's intersection–union principle).
//! - It is *above* if any set's difference is, so the least p-value is corrected for the search.
//!
//! The confidence limits are the tolerances at which those p-values equal the level.

use libm::{lgamma, log};
use samedist_designs::Pooled;
use samedist_runtime::{Interrupt, Result};

use crate::proportions::{Excess, critical_deviate, log_pvalue};

/// Up to this many cuts between values, Bonferroni's correction beats the band everywhere.
const FEW_CUTS: usize = 8;

/// With more cuts, the band gets this share of the level. The rest goes to Bonferroni's correction,
/// which is far sharper where the proportions are near 0 or 1.
const BAND_SHARE: f64 = 0.9;

/// Sets of categories are followed in steps of about this share of those but the commonest.
const CATEGORY_STEP: f64 = 1.0 / 64.0;

/// What is asked about each distance.
#[derive(Clone, Copy)]
pub struct Question {
    /// Whether the blocks are unordered categories, whose distance is the total variation.
    pub nominal: bool,
    /// The one sample to compare with the others pooled. Without it, all pairs are compared.
    pub sample: Option<usize>,
    pub tolerance: f64,
    /// The chance that each confidence limit is on the wrong side.
    pub alpha: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Distance {
    pub estimate: f64,
    pub low: f64,
    pub high: f64,
    /// The logarithms of the p-values for a distance above the tolerance, and below it.
    pub log_above: f64,
    pub log_below: f64,
}

/// The largest distance between any two samples that the question compares.
pub fn distance(pooled: &Pooled, question: Question, stop: &dyn Interrupt) -> Result<Distance> {
    let Pooled { design, observed, .. } = pooled;
    let samples = design.samples();
    let pairs = if question.sample.is_some() { 1 } else { samples * (samples - 1) / 2 };
    let mut search = Search::new(question, pairs);
    if samples == 2 {
        search.compare([observed.cumulative(0), observed.cumulative(1)]);
    } else if let Some(sample) = question.sample {
        let own = observed.cumulative(sample);
        let rest: Vec<i32> =
            design.bounds().iter().zip(own).map(|(&n, own)| n as i32 - own).collect();
        search.compare([own, &rest]);
    } else {
        let steps: Vec<_> = (0..samples).map(|it| steps(observed.cumulative(it))).collect();
        for (a, b) in (0..samples).flat_map(|a| (0..a).map(move |b| (a, b))) {
            stop.check()?;
            let [first, second] = merged([&steps[a], &steps[b]]);
            search.compare([&first, &second]);
        }
    }
    Ok(Distance { log_below: log_pvalue(search.least_shortfall), ..search.found })
}

/// The blocks in which a sample has observations, each with its cumulative count there.
fn steps(cumulative: &[i32]) -> Vec<(usize, i32)> {
    let rises = cumulative.windows(2).enumerate().filter(|(_, pair)| pair[0] < pair[1]);
    rises.map(|(block, pair)| (block, pair[1])).collect()
}

/// Two samples' cumulative counts over their own blocks, which may be few of all the samples'.
fn merged(mut steps: [&[(usize, i32)]; 2]) -> [Vec<i32>; 2] {
    let mut counts = [vec![0], vec![0]];
    while let Some(block) = steps.iter().filter_map(|own| Some(own.first()?.0)).min() {
        for (own, counts) in steps.iter_mut().zip(&mut counts) {
            let step = own.first().filter(|step| step.0 == block);
            counts.push(step.map_or(counts[counts.len() - 1], |step| step.1));
            *own = &own[usize::from(step.is_some())..];
        }
    }
    counts
}

/// Two samples' counts of one set.
type Set = [f64; 2];

/// The evidence of the sets that have been looked at so far.
struct Search {
    question: Question,
    log_pairs: f64,
    /// The normal deviate whose p-value is the question's `alpha`.
    critical: f64,
    /// The sizes of the two samples in hand.
    sizes: [f64; 2],
    found: Distance,
    /// The least normal deviate by which a set's difference is below the tolerance.
    least_shortfall: f64,
}

impl Search {
    fn new(question: Question, pairs: usize) -> Search {
        Search {
            question,
            log_pairs: log(pairs as f64),
            critical: critical_deviate(question.alpha),
            sizes: [0.0; 2],
            found: Distance::default(),
            least_shortfall: f64::INFINITY,
        }
    }

    /// Takes two samples' cumulative counts.
    fn compare(&mut self, counts: [&[i32]; 2]) {
        if self.question.nominal { self.categories(counts) } else { self.ordered(counts) }
    }

    fn gap(&self, set: Set) -> f64 {
        (set[0] * self.sizes[1] - set[1] * self.sizes[0]) / (self.sizes[0] * self.sizes[1])
    }

    fn complement(&self, set: Set) -> Set {
        [self.sizes[0] - set[0], self.sizes[1] - set[1]]
    }

    fn ordered(&mut self, [first, second]: [&[i32]; 2]) {
        let steps = first.windows(2).zip(second.windows(2));
        let cuts = steps.filter(|(a, b)| a[0] < a[1] || b[0] < b[1]).count() - 1;
        let cut_share = if cuts <= FEW_CUTS { 1.0 } else { 1.0 - BAND_SHARE };
        let log_sets = log(2.0 * cuts.max(1) as f64 / cut_share);
        for counts in [[first, second], [second, first]] {
            self.sizes = counts.map(|counts| f64::from(counts[counts.len() - 1]));
            let sets = corners(counts);
            // The likelihood ratio is convex in the counts, so it is greatest on their hull.
            upper_hull(&sets).into_iter().for_each(|set| self.weigh_above(set, log_sets));
            let largest = self.weigh_all_below(&sets);
            if cuts > FEW_CUTS {
                self.weigh_band(largest);
            }
        }
    }

    fn categories(&mut self, [first, second]: [&[i32]; 2]) {
        self.sizes = [first, second].map(|counts| f64::from(counts[counts.len() - 1]));
        let count = |(a, b): (&[i32], &[i32])| [f64::from(a[1] - a[0]), f64::from(b[1] - b[0])];
        let mut categories: Vec<Set> = first.windows(2).zip(second.windows(2)).map(count).collect();
        categories.retain(|counts| counts[0] + counts[1] > 0.0);
        let total = categories.len() as f64;

        // Each size of set gets an equal share of the level, so a few categories can stand out.
        self.sort_descending(&mut categories, f64::sqrt);
        let mut set = [0.0; 2];
        for (size, counts) in (1..).map(f64::from).zip(&categories[..categories.len() - 1]) {
            set = [set[0] + counts[0], set[1] + counts[1]];
            let log_choices = lgamma(total + 1.0) - lgamma(size + 1.0) - lgamma(total - size + 1.0);
            self.weigh_above(set, log(total - 1.0) + log_choices);
        }

        // Every set or its complement lacks the commonest category. The counts of those that lack
        // it lie in a polygon, whose edges are the other categories in the order of their ratios.
        let width = |at: &usize| (categories[*at][0] + categories[*at][1]) as u64;
        categories.swap_remove((0..categories.len()).max_by_key(width).unwrap_or(0));
        self.sort_descending(&mut categories, |width| width);
        let mut sets = outline(categories.iter());
        sets.extend(outline(categories.iter().rev()).into_iter().map(|set| self.complement(set)));
        self.weigh_all_below(&sets);
    }

    /// Sorts categories by their gaps over a function of their widths, and then by their counts.
    fn sort_descending(&self, categories: &mut [Set], scale: impl Fn(f64) -> f64) {
        let key = |set: &Set| self.gap(*set) / scale(set[0] + set[1]);
        categories.sort_by(|a, b| key(b).total_cmp(&key(a)).then(b[0].total_cmp(&a[0])));
    }

    /// Adds a set's evidence that the distance is large, as one of exp(`log_sets`) that were tried.
    fn weigh_above(&mut self, set: Set, log_sets: f64) {
        let excess = Excess::new(set, self.sizes);
        let corrected = |deviate: f64| log_pvalue(deviate) + log_sets + self.log_pairs;
        let rejects = |deviate: f64| corrected(deviate) <= log(self.question.alpha);
        let found = &mut self.found;
        found.log_above = found.log_above.min(corrected(excess.deviate(self.question.tolerance)));
        if rejects(excess.deviate(found.low)) {
            found.low = found.low.max(excess.lower_limit(rejects));
        }
    }

    /// Adds the evidence of a band like Dvoretzky, Kiefer and Wolfowitz's around the gaps.
    fn weigh_band(&mut self, gap: f64) {
        let rate = 2.0 / (1.0 / self.sizes[0] + 1.0 / self.sizes[1]);
        let log_factor = log(2.0 / BAND_SHARE) + self.log_pairs;
        let (excess, found) = ((gap - self.question.tolerance).max(0.0), &mut self.found);
        found.log_above = found.log_above.min(log_factor - rate * excess * excess);
        found.low = found.low.max(gap - ((log_factor - log(self.question.alpha)) / rate).sqrt());
    }

    /// Adds the doubt that these sets cast on a small distance, and returns their largest gap.
    fn weigh_all_below(&mut self, sets: &[Set]) -> f64 {
        let wider = |best: (f64, Set), &set: &Set| match self.gap(set) {
            gap if gap > best.0 => (gap, set),
            _ => best,
        };
        let (largest, widest) = sets.iter().fold((0.0, [0.0; 2]), wider);
        let (margin, critical) = (-self.question.tolerance, self.critical);
        // The widest set is nearly the worst, so the cheap bound then rules out most of the others.
        for &set in std::iter::once(&widest).chain(sets) {
            // A gap below a margin is a gap of the complement above minus that margin.
            let excess = Excess::new(self.complement(set), self.sizes);
            let (least, limit) = (self.least_shortfall, -self.found.high);
            if least > 0.0 && excess.least_deviate(margin) < least {
                self.least_shortfall = least.min(excess.deviate(margin));
            }
            if excess.least_deviate(limit) < critical && excess.deviate(limit) < critical {
                self.found.high = -limit.min(excess.lower_limit(|deviate| deviate >= critical));
            }
        }
        self.found.estimate = self.found.estimate.max(largest);
        largest
    }
}

/// The sets at which the first sample's lead may peak: it has just gained, and the second gains
/// next. The empty and the full set are among them, since the laws may differ beyond the data.
fn corners([first, second]: [&[i32]; 2]) -> Vec<Set> {
    let mut sets = vec![[0.0; 2]];
    for (&a, &b) in first.iter().zip(second) {
        let (set, last) = ([f64::from(a), f64::from(b)], sets.len() - 1);
        if set[1] == sets[last][1] {
            sets[last] = set;
        } else if set[0] > sets[last][0] {
            sets.push(set);
        }
    }
    sets
}

/// The vertices of the sets' convex hull, on the side where the first sample leads.
fn upper_hull(sets: &[Set]) -> Vec<Set> {
    let mut hull: Vec<Set> = Vec::new();
    for &set in sets {
        while let [.., a, b] = hull[..]
            && (b[0] - a[0]) * (set[1] - a[1]) <= (set[0] - a[0]) * (b[1] - a[1])
        {
            hull.pop();
        }
        hull.push(set);
    }
    hull
}

/// The running totals of these categories, with further points along the long edges between them.
fn outline<'a>(categories: impl Iterator<Item = &'a Set> + Clone) -> Vec<Set> {
    let step = CATEGORY_STEP * categories.clone().flatten().sum::<f64>();
    let mut sets = vec![[0.0; 2]];
    for counts in categories {
        let (start, parts) = (sets[sets.len() - 1], ((counts[0] + counts[1]) / step).ceil());
        let point = |part: u32| [0, 1].map(|at| start[at] + counts[at] * f64::from(part) / parts);
        sets.extend((1..=parts as u32).map(point));
    }
    sets
}
