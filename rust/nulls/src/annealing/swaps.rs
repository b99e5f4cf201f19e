//! Labellings held as each sample's own scores, and moved by swapping two of them.
//!
//! A row holds the score in one seat of a sample. Every lane tries to swap the same two seats, so a
//! move needs no gathering.

use samedist_numerics::stream::{Stream, WideStream};
use samedist_statistics::{LANES, Lanes};

use super::population::{Chain, Picker, Pool, Population, Sums};

/// A parent seldom has more children than this.
const ROTATIONS: usize = 8;

pub struct Swaps<'a> {
    pool: &'a Pool<'a>,
    /// Each sample's first row.
    starts: Vec<usize>,
    samples: Picker,
}

impl<'a> Swaps<'a> {
    pub fn new(pool: &'a Pool<'a>) -> Self {
        let starts =
            pool.sizes.iter().scan(0, |end, size| Some(std::mem::replace(end, *end + size)));
        Swaps { pool, starts: starts.collect(), samples: Picker::new(pool.sizes) }
    }

    fn seats(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        self.starts.iter().zip(self.pool.sizes).map(|(&start, size)| start..start + size)
    }
}

impl Chain for Swaps<'_> {
    fn draw(&self, stream: &mut Stream) -> Population {
        let Pool { scores, unit, sizes, .. } = self.pool;
        let copies = |level: usize| {
            std::iter::repeat_n(
                scores.values[level] * unit,
                scores.weight(level..level + 1) as usize,
            )
        };
        let mut deck: Vec<f64> = (0..scores.levels()).flat_map(copies).collect();
        let mut rows = vec![[0.0; LANES]; deck.len()];
        let mut sums = vec![[0.0; LANES]; sizes.len()];
        for lane in 0..LANES {
            stream.shuffle(&mut deck);
            rows.iter_mut().zip(&deck).for_each(|(row, &score)| row[lane] = score);
            sums.iter_mut()
                .zip(self.seats())
                .for_each(|(sum, seats)| sum[lane] = deck[seats].iter().sum());
        }
        Population { rows, sums: Sums::new(sums, sizes) }
    }

    /// Twins are neighbours, and would make the same moves if their seats were not rotated apart.
    fn inherit(
        &self,
        rows: &[Lanes<f64>],
        parents: &Lanes<usize>,
        children: &mut [Lanes<f64>],
        stream: &mut Stream,
    ) {
        for seats in self.seats() {
            let (rows, children) = (&rows[seats.clone()], &mut children[seats]);
            let mut sources = [(); ROTATIONS].map(|()| stream.below(rows.len() as u64) as usize);
            for child in children {
                for (rotation, source) in sources.iter_mut().enumerate() {
                    let row = &rows[*source];
                    for turn in 0..LANES / ROTATIONS {
                        let lane = turn * ROTATIONS + rotation;
                        child[lane] = row[parents[lane] % LANES];
                    }
                    *source = if *source + 1 < rows.len() { *source + 1 } else { 0 };
                }
            }
        }
    }

    fn stir(&self, population: &mut Population, tilt: f64, moves: usize, stream: &mut Stream) {
        let Population { rows, sums } = population;
        self.pool.isa.run(
            #[inline(always)]
            || {
                let mut wide = WideStream::seeded_from(stream);
                for _ in 0..moves {
                    let samples = self.samples.pair(stream);
                    let seats = samples.map(|sample| {
                        self.starts[sample] + stream.below(self.pool.sizes[sample] as u64) as usize
                    });
                    let [own, other] = rows.get_disjoint_mut(seats).expect("the samples differ");
                    let mut gain = [0.0; LANES];
                    for lane in 0..LANES {
                        gain[lane] = other[lane] - own[lane];
                    }
                    let made = sums.try_move(samples, (&gain, &[0.0; LANES]), tilt, &mut wide);
                    for lane in 0..LANES {
                        let kept = (own[lane], other[lane]);
                        (own[lane], other[lane]) =
                            if made[lane] > 0.0 { (kept.1, kept.0) } else { kept };
                    }
                }
            },
        );
    }

    fn sweep(&self) -> usize {
        self.pool.total().div_ceil(2)
    }

    fn move_cost(&self) -> f64 {
        5.0
    }
}
