//! Labellings of wide blocks as counts, by the method of [`super::bits`] without its bits.
//!
//! A sample first takes each free observation by the toss of a coin, so its count in a block is
//! binomial, and comes from a table. It then takes or gives back observations at random until it has
//! the right number. A look-up is some fifty times quicker than a hypergeometric variate.

use samedist_designs::Design;
use samedist_numerics::stream::Stream;
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::{LANES, Lanes};

/// A look-up costs about as much as drawing and counting this many bits.
const BITS_PER_LOOK_UP: usize = 32;

/// A hypergeometric variate costs about as much as this many picks of an observation.
const PICKS_PER_VARIATE: usize = 30;

/// The positions are cut into at most 2 to this power runs, each of which knows its first block.
const GUIDE_BITS: u32 = 14;

pub struct Binomials {
    /// From the smallest sample up, without the largest, which gets what is left. With each, the law
    /// of its count among 1, 2, 4, … free observations.
    coins: Vec<(usize, Vec<Alias>)>,
    largest: usize,
    /// The block of each position that is a multiple of 2^`shift`.
    guide: Vec<u32>,
    shift: u32,
}

impl Binomials {
    /// Whether this is the quickest way to draw a design without strata. Each labelling takes
    /// about √N picks.
    pub fn suit(design: &Design) -> bool {
        design.total() > BITS_PER_LOOK_UP * design.blocks()
            && design.total().isqrt() < PICKS_PER_VARIATE * design.blocks()
    }

    pub fn new(design: &Design) -> Self {
        let (sizes, total) = (design.sizes(), design.total());
        let mut by_size = Vec::from_iter(0..sizes.len());
        by_size.sort_by_key(|&sample| sizes[sample]);
        let largest = by_size.pop().expect("a design has samples");
        let (powers, mut free) = (design.widths().max().unwrap_or(1).ilog2() + 1, total);
        let coin = |sample: usize| {
            // Giving an observation back means finding it first, so a rare sample aims low.
            let size = sizes[sample];
            let aim = size.saturating_sub(size.isqrt() * ((total / size).ilog2() as usize / 2));
            let chance = aim as f64 / free as f64;
            free -= size;
            (sample, (0..powers).map(|power| Alias::binomial(1 << power, chance)).collect())
        };
        let shift = (total.ilog2() + 1).saturating_sub(GUIDE_BITS);
        let block = |at: usize| design.bounds().partition_point(|&bound| bound as usize <= at) - 1;
        let guide = (0..total).step_by(1 << shift).map(|at| block(at) as u32).collect();
        Binomials { coins: by_size.into_iter().map(coin).collect(), largest, guide, shift }
    }

    /// Fills `counts` in the layout of `Storage::Counts`.
    pub fn draw(
        &self,
        design: &Design,
        stream: &mut Stream,
        counts: &mut [Lanes<i32>],
        stop: &dyn Interrupt,
    ) -> Result<()> {
        let rows = design.bounds().len();
        let of = |sample: usize| sample * rows + 1..(sample + 1) * rows;
        let widths = counts[of(self.largest)].iter_mut().zip(design.widths());
        widths.for_each(|(free, width)| free.fill(width as i32));
        for (sample, laws) in &self.coins {
            let parts = counts.get_disjoint_mut([of(*sample), of(self.largest)]);
            let [taken, free] = parts.expect("samples do not overlap");
            let mut totals = [0; LANES];
            for (taken, free) in taken.iter_mut().zip(&*free) {
                *taken = toss(laws, free, stream);
                (0..LANES).for_each(|lane| totals[lane] += taken[lane]);
            }
            for (lane, total) in totals.into_iter().enumerate() {
                let lacking = design.sizes()[*sample] as i32 - total;
                self.correct(design.bounds(), [taken, free], lane, lacking, stream);
            }
            for (free, taken) in free.iter_mut().zip(&*taken) {
                (0..LANES).for_each(|lane| free[lane] -= taken[lane]);
            }
            stop.check()?;
        }
        super::counts::accumulate(counts, rows);
        Ok(())
    }

    /// Takes `lacking` more observations in one lane, or gives back as many if that is negative.
    /// Think of a block as its taken observations, then the other free ones, and then the rest.
    fn correct(
        &self,
        bounds: &[u32],
        [taken, free]: [&mut [Lanes<i32>]; 2],
        lane: usize,
        mut lacking: i32,
        stream: &mut Stream,
    ) {
        let (step, total) = (lacking.signum(), bounds[bounds.len() - 1]);
        while lacking != 0 {
            let position = stream.below(total.into()) as u32;
            let mut block = self.guide[(position >> self.shift) as usize] as usize;
            while bounds[block + 1] <= position {
                block += 1;
            }
            let (place, taken) = ((position - bounds[block]) as i32, &mut taken[block][lane]);
            let fits = ((place >= *taken) == (step > 0)) & (place < free[block][lane]);
            *taken += step * i32::from(fits);
            lacking -= step * i32::from(fits);
        }
    }
}

/// A binomial count is the sum of one for each power of two in the number of trials.
fn toss(laws: &[Alias], trials: &Lanes<i32>, shared: &mut Stream) -> Lanes<i32> {
    // A local copy stays in registers.
    let (mut heads, mut stream) = ([0; LANES], shared.clone());
    let mut powers = trials.iter().fold(0, |any, trials| any | trials);
    while powers != 0 {
        let power = powers.trailing_zeros();
        let law = &laws[power as usize];
        for (heads, trials) in heads.iter_mut().zip(trials) {
            *heads += law.draw(stream.word()) * (trials >> power & 1);
        }
        powers &= powers - 1;
    }
    *shared = stream;
    heads
}

/// Walker's alias table: a random word's high bits choose an entry, and the others one of its two
/// values.
struct Alias {
    /// The first value is taken if the word is below the threshold.
    entries: Vec<(u64, [i32; 2])>,
    shift: u32,
}

impl Alias {
    fn binomial(trials: u32, chance: f64) -> Alias {
        let (trials, odds) = (f64::from(trials), chance / (1.0 - chance));
        let mode = ((trials + 1.0) * chance).floor().min(trials);
        let mut weights = vec![(mode as i32, 1.0)];
        for step in [-1.0, 1.0] {
            let (mut count, mut weight) = (mode, 1.0);
            // No word could choose a less likely count.
            while weight > 1e-20 && (0.0..=trials).contains(&(count + step)) {
                weight *= match step > 0.0 {
                    true => odds * (trials - count) / (count + 1.0),
                    false => count / (odds * (trials - count + 1.0)),
                };
                count += step;
                weights.push((count as i32, weight));
            }
        }
        Alias::new(weights)
    }

    /// Vose's construction: each light value's entry is filled up from a heavy one.
    fn new(mut weights: Vec<(i32, f64)>) -> Alias {
        let length = weights.len().next_power_of_two().max(2);
        let shift = u64::BITS - length.ilog2();
        weights.resize(length, (weights[0].0, 0.0));
        let mean = weights.iter().map(|it| it.1).sum::<f64>() / length as f64;
        let scaled = weights.into_iter().map(|(value, weight)| (value, weight / mean));
        let (mut light, mut heavy): (Vec<_>, Vec<_>) = scaled.partition(|it| it.1 < 1.0);
        let mut entries = Vec::with_capacity(length);
        while let Some((value, share)) = light.pop().or_else(|| heavy.pop()) {
            // Rounding may leave a value, of either kind, that fills its entry alone.
            let donor = if share < 1.0 { heavy.pop() } else { None };
            let below = (share.min(1.0) * (1u64 << shift) as f64) as u64;
            let threshold = ((entries.len() as u64) << shift).saturating_add(below);
            entries.push((threshold, [value, donor.map_or(value, |it| it.0)]));
            if let Some((other, left)) = donor.map(|(other, has)| (other, has - (1.0 - share))) {
                if left < 1.0 { light.push((other, left)) } else { heavy.push((other, left)) }
            }
        }
        Alias { entries, shift }
    }

    #[inline(always)]
    fn draw(&self, word: u64) -> i32 {
        let (threshold, values) = &self.entries[(word >> self.shift) as usize];
        values[usize::from(word >= *threshold)]
    }
}
