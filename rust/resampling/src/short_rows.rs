//! Pooling many tests of short samples.
//!
//! A sorting network makes the same comparisons whatever the data, so it sorts several tests at
//! once, one a vector lane. Pooling then finds each sample in order already.

use samedist_designs::{Pooled, Sample};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Job, Result};

/// The number of tests that are sorted together.
const GROUP: usize = 16;

/// Past this many values in a test, a group leaves the cache, and the network loses its lead.
const LONGEST: usize = 4096;

/// One position of a sample, in each test of a group.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Column([f64; GROUP]);

/// Whether [`map_pooled`] is quicker than pooling the tests one by one.
pub fn suit(lengths: &[usize], tests: usize) -> bool {
    tests >= 4 * GROUP && !lengths.contains(&0) && lengths.iter().sum::<usize>() <= LONGEST
}

/// Pools each test, and gives it to `answer`. `fill` writes the values of a test's sample.
pub fn map_pooled<T: Send>(
    lengths: &[usize],
    tests: usize,
    job: &Job,
    fill: impl Fn((usize, usize), &mut [f64]) -> Result<()> + Sync,
    answer: impl Fn(Pooled) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let isa = Isa::selected()?;
    let networks: Vec<Network> = lengths.iter().copied().map(Network::new).collect();
    let scratch = || (vec![Vec::new(); lengths.len()], Vec::new());
    let groups = job.map_with(tests.div_ceil(GROUP), scratch, |(tables, columns), group| {
        let members = group * GROUP..tests.min((group + 1) * GROUP);
        for (sample, (rows, network)) in tables.iter_mut().zip(&networks).enumerate() {
            rows.resize(members.len() * network.length, 0.0);
            for (test, row) in members.clone().zip(rows.chunks_mut(network.length)) {
                fill((test, sample), row)?;
            }
            network.sort_rows(rows, columns, isa);
        }
        let mut samples = Vec::<Sample>::with_capacity(lengths.len());
        let mut previous = None;
        let pool = |member: usize| {
            let rows = tables.iter().zip(lengths).map(|(rows, &n)| &rows[member * n..][..n]);
            samples.splice(.., rows.map(Sample::from));
            let mut pooled = Pooled::new(&samples, job)?;
            // A repeated design is freed at once. Freeing thousands later would fragment the heap.
            pooled.design =
                previous.take().filter(|seen| *seen == pooled.design).unwrap_or(pooled.design);
            previous = Some(pooled.design.clone());
            answer(pooled)
        };
        (0..members.len()).map(pool).collect::<Result<Vec<T>>>()
    })?;
    Ok(groups.into_iter().flatten().collect())
}

/// Batcher's merge exchange, for any length (Knuth, Algorithm 5.2.2M).
struct Network {
    length: usize,
    /// The positions to put in order, one pair after another.
    pairs: Vec<[u16; 2]>,
}

impl Network {
    fn new(length: usize) -> Network {
        let powers = (0..length.next_power_of_two().ilog2()).rev().map(|bit| 1usize << bit);
        let mut pairs = Vec::new();
        for stride in powers.clone() {
            let merges = powers.clone().take_while(|&power| power > stride);
            let passes = merges.map(|power| (power - stride, stride));
            for (distance, parity) in [(stride, 0)].into_iter().chain(passes) {
                let lower = (0..length - distance).filter(|at| at & stride == parity);
                pairs.extend(lower.map(|at| [at as u16, (at + distance) as u16]));
            }
        }
        Network { length, pairs }
    }

    /// Sorts each of up to [`GROUP`] rows, with its missing values last.
    fn sort_rows(&self, rows: &mut [f64], columns: &mut Vec<Column>, isa: Isa) {
        columns.resize(self.length, Column([0.0; GROUP]));
        let mut known = [0; GROUP];
        for (lane, row) in rows.chunks(self.length).enumerate() {
            known[lane] = row.iter().filter(|value| !value.is_nan()).count();
            for (column, &value) in columns.iter_mut().zip(row) {
                column.0[lane] = if value < f64::INFINITY { value } else { f64::INFINITY };
            }
        }
        let columns = &mut columns[..];
        isa.run(
            #[inline(always)]
            || {
                for &[lower, upper] in &self.pairs {
                    let (a, b) = (columns[usize::from(lower)].0, columns[usize::from(upper)].0);
                    // Otherwise the compiler stores only the lanes that change, which is far slower.
                    std::hint::black_box(());
                    let (mut low, mut high) = (a, b);
                    for lane in 0..GROUP {
                        low[lane] = if a[lane] < b[lane] { a[lane] } else { b[lane] };
                        high[lane] = if b[lane] > a[lane] { b[lane] } else { a[lane] };
                    }
                    (columns[usize::from(lower)].0, columns[usize::from(upper)].0) = (low, high);
                }
            },
        );
        for (lane, row) in rows.chunks_mut(self.length).enumerate() {
            row.iter_mut().zip(&*columns).for_each(|(value, column)| *value = column.0[lane]);
            row[known[lane]..].fill(f64::NAN);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use samedist_numerics::stream::{Purpose, Stream};

    /// Tied and untied values, with infinities, both zeros and missing ones among them.
    fn values(count: usize) -> Vec<f64> {
        let mut stream = Stream::new(count as u64, Purpose::Simulation, &[]);
        let special = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, -0.0, 0.25];
        let mut draw =
            |_| special.get(stream.below(30) as usize).copied().unwrap_or(stream.uniform() - 0.5);
        (0..count).map(&mut draw).collect()
    }

    #[test]
    fn networks_sort_as_the_standard_library_does() {
        for length in (1..70).chain([100, 257, 1000, LONGEST]) {
            let network = Network::new(length);
            let given = values(length * (1 + length % GROUP));
            let mut expected = given.clone();
            expected.chunks_mut(length).for_each(|row| row.sort_by(f64::total_cmp));
            for isa in Isa::available() {
                let mut rows = given.clone();
                network.sort_rows(&mut rows, &mut Vec::new(), isa);
                let same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
                assert!(rows.iter().zip(&expected).all(same), "{length}");
            }
        }
    }

    #[test]
    fn each_test_is_pooled_as_it_is_alone() {
        let (lengths, tests, job) = ([9, 30, 17], 3 * GROUP + 5, Job::unwatched(2));
        let tables = lengths.map(|length| values(length * tests));
        let row =
            |test, sample: usize| &tables[sample][test * lengths[sample]..][..lengths[sample]];
        let fill = |(test, sample), values: &mut [f64]| {
            values.copy_from_slice(row(test, sample));
            Ok(())
        };
        let together = map_pooled(&lengths, tests, &job, fill, Ok).unwrap();
        assert_eq!(together.len(), tests);
        for (test, pooled) in together.into_iter().enumerate() {
            let alone = Pooled::new(&[0, 1, 2].map(|i| row(test, i).into()), &job).unwrap();
            assert_eq!((pooled.design, pooled.values), (alone.design, alone.values));
            assert_eq!(pooled.observed, alone.observed);
        }
    }
}
