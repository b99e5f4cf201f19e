//! Labellings that move by random swaps of labels, within strata.

use std::ops::Range;

use samedist_designs::Design;
use samedist_numerics::stream::Stream;
use samedist_numerics::vector::Isa;
use samedist_resampling::permutation::Null;
use samedist_resampling::sampler::word_order;
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::{LANES, Labellings, Lanes, Storage};

/// A bundle of labellings, as in [`Storage::Bits`], with their extremities.
#[derive(Clone)]
pub struct Particles {
    planes: Vec<u64>,
    pub extremities: Lanes<f64>,
}

impl Particles {
    pub fn copy_lane(&mut self, lane: usize, source: &Particles, source_lane: usize) {
        for (word, source) in self.planes.iter_mut().zip(&source.planes) {
            *word = *word & !(1 << lane) | (source >> source_lane & 1) << lane;
        }
        self.extremities[lane] = source.extremities[source_lane];
    }
}

/// The size of the moves, tuned as the particles climb.
pub struct Stride {
    /// From 0 up, a move is 2^scale swaps. Below, it is one swap within 2^scale of the stratum.
    scale: f64,
    /// Only a try that meets two different labels makes a swap.
    tries_a_swap: f64,
}

/// What came of some moves.
#[derive(Default)]
pub struct Outcome {
    tries: usize,
    swaps: usize,
    /// The moves that made a swap, and those of them that were kept.
    proposed: usize,
    accepted: usize,
}

/// The share of moves that should be kept.
const ACCEPTANCE: f64 = 0.35;

/// Each move's scale lies within this of the tuned one, in case the particles differ in needs.
const JITTER: f64 = 1.5;

/// Particles that share their swaps choose among at least this many, so that copies drift apart.
const FEWEST_SHARED_TRIES: f64 = 128.0;

impl Stride {
    pub fn new(design: &Design) -> Self {
        Stride { scale: Stride::scales(design).end, tries_a_swap: 1.0 }
    }

    /// From swapping neighbours to moving about half of the labels that can move.
    fn scales(design: &Design) -> Range<f64> {
        let movers = design.total() - design.sizes()[largest_sample(design)];
        -libm::log2(design.total() as f64)..libm::log2(movers as f64 / 2.0).max(0.0)
    }

    /// The size of one move, and the tries that it takes on average.
    fn draw(&self, stream: &mut Stream) -> (f64, f64) {
        let size = libm::exp2(self.scale + JITTER * (2.0 * stream.uniform() - 1.0));
        (size, size.max(1.0) * self.tries_a_swap)
    }

    pub fn tune(&mut self, design: &Design, outcome: &Outcome) {
        let (scales, total) = (Stride::scales(design), design.total() as f64);
        let acceptance = (outcome.accepted as f64 + ACCEPTANCE) / (outcome.proposed + 1) as f64;
        self.scale = (self.scale + 3.0 * (acceptance - ACCEPTANCE)).clamp(scales.start, scales.end);
        self.tries_a_swap = (outcome.tries as f64 / (outcome.swaps + 1) as f64).clamp(1.0, total);
    }
}

fn largest_sample(design: &Design) -> usize {
    (0..design.samples()).max_by_key(|&sample| design.sizes()[sample]).unwrap_or(0)
}

/// Draws and moves the particles of one null law.
pub struct Mover<'a> {
    null: Null<'a>,
    /// Each position's word, if there are strata. A stratum's words are adjacent, and ascend.
    order: Option<Vec<u32>>,
    /// The word at which each stratum starts, and then the total.
    starts: Vec<usize>,
    /// One labelling, by word.
    labels: Vec<usize>,
    largest_sample: usize,
    /// Whether the particles of a block choose from the same swaps, which is far quicker.
    shares_swaps: bool,
    isa: Isa,
    stop: &'a dyn Interrupt,
}

impl<'a> Mover<'a> {
    pub fn new(null: Null<'a>, shares_swaps: bool, stop: &'a dyn Interrupt) -> Result<Self> {
        let design = null.design;
        let (mut starts, mut labels) = (vec![0], Vec::new());
        for stratum in design.exchangeable_sets().iter() {
            let sizes = stratum.sizes.iter().enumerate();
            labels.extend(sizes.flat_map(|(sample, &size)| std::iter::repeat_n(sample, size)));
            starts.push(labels.len());
        }
        let order = word_order(design);
        let (largest_sample, isa) = (largest_sample(design), Isa::selected()?);
        Ok(Mover { null, order, starts, labels, largest_sample, shares_swaps, isa, stop })
    }

    /// Independent labellings from the null law.
    pub fn draw(&self, stream: &mut Stream) -> Result<Particles> {
        let (mut labels, total) = (self.labels.clone(), self.labels.len());
        let mut planes = vec![0; self.null.design.samples() * total];
        for lane in 0..LANES {
            self.starts.windows(2).for_each(|pair| stream.shuffle(&mut labels[pair[0]..pair[1]]));
            for (word, sample) in labels.iter().enumerate() {
                planes[sample * total + word] |= 1 << lane;
            }
        }
        Ok(Particles { extremities: self.extremities(&planes)?, planes })
    }

    fn extremities(&self, planes: &[u64]) -> Result<Lanes<f64>> {
        let Null { design, statistic } = self.null;
        let storage = Storage::Bits { planes, order: self.order.as_deref() };
        let scores =
            statistic.score(&Labellings { design, storage, isa: self.isa, stop: self.stop });
        self.stop.check().map(|()| scores.map(|score| statistic.side().extremity(score)))
    }

    /// Proposes a move for each particle, and keeps it if its extremity stays above `level`. A
    /// move is as likely as its reverse, so the null law above the level is preserved.
    pub fn step(
        &self,
        particles: &mut Particles,
        level: f64,
        stride: &Stride,
        stream: &mut Stream,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let mut moved = particles.planes.clone();
        let propose = if self.shares_swaps { Self::propose_shared } else { Self::propose_each };
        let proposed = propose(self, &mut moved, stride, stream, outcome);
        let mut accepted = 0;
        for (lane, extremity) in self.extremities(&moved)?.into_iter().enumerate() {
            if extremity > level {
                accepted |= 1 << lane;
                particles.extremities[lane] = extremity;
            }
        }
        for (word, moved) in particles.planes.iter_mut().zip(moved) {
            *word ^= (*word ^ moved) & accepted;
        }
        outcome.proposed += proposed.count_ones() as usize;
        outcome.accepted += (proposed & accepted).count_ones() as usize;
        Ok(())
    }

    /// Moves each particle by swaps of its own, each of an observation outside the largest sample.
    /// Returns the lanes that changed.
    fn propose_each(
        &self,
        planes: &mut [u64],
        stride: &Stride,
        stream: &mut Stream,
        outcome: &mut Outcome,
    ) -> u64 {
        let (total, mut proposed) = (self.labels.len(), 0);
        for bit in (0..LANES).map(|lane| 1 << lane) {
            let (size, tries) = stride.draw(stream);
            for _ in 0..((tries + stream.uniform()) as usize).min(total) {
                let first = loop {
                    let word = stream.below(total as u64) as usize;
                    if planes[self.largest_sample * total + word] & bit == 0 {
                        break word;
                    }
                };
                let differed = self.swap(planes, (first, size), bit, stream);
                proposed |= differed;
                outcome.tries += 1;
                outcome.swaps += usize::from(differed != 0);
            }
        }
        proposed
    }

    /// Offers each swap to a random share of the particles at once. Returns the lanes that changed.
    fn propose_shared(
        &self,
        planes: &mut [u64],
        stride: &Stride,
        stream: &mut Stream,
        outcome: &mut Outcome,
    ) -> u64 {
        let (total, (size, tries)) = (self.labels.len(), stride.draw(stream));
        // Each halving of the share doubles the tries.
        let (mut tries, mut halvings, mut proposed) = (2.0 * tries.min(total as f64), 1, 0);
        while tries < FEWEST_SHARED_TRIES {
            (tries, halvings) = (2.0 * tries, halvings + 1);
        }
        for _ in 0..tries as usize {
            let lanes = (0..halvings).fold(u64::MAX, |lanes, _| lanes & stream.word());
            let first = stream.below(total as u64) as usize;
            let differed = self.swap(planes, (first, size), lanes, stream);
            proposed |= differed;
            outcome.tries += lanes.count_ones() as usize;
            outcome.swaps += differed.count_ones() as usize;
        }
        proposed
    }

    /// In these lanes, swaps an observation with one that lies within `share` of its stratum, read
    /// as a circle. Returns the lanes in which their labels differed.
    fn swap(
        &self,
        planes: &mut [u64],
        (first, share): (usize, f64),
        lanes: u64,
        stream: &mut Stream,
    ) -> u64 {
        let total = self.labels.len();
        let stratum = self.starts.partition_point(|&start| start <= first);
        let (start, end) = (self.starts[stratum - 1], self.starts[stratum]);
        let length = end - start;
        let reach = (share.min(1.0) * length as f64 / 2.0) as u64 + 1;
        let choice = stream.below(2 * reach) as usize;
        let distance = (choice / 2 + 1).min(length);
        let ahead = first + if choice.is_multiple_of(2) { distance } else { length - distance };
        let second = if ahead < end { ahead } else { ahead - length };
        let mut differed = 0;
        for plane in (0..planes.len()).step_by(total) {
            let difference = (planes[plane + first] ^ planes[plane + second]) & lanes;
            planes[plane + first] ^= difference;
            planes[plane + second] ^= difference;
            differed |= difference;
        }
        differed
    }
}
