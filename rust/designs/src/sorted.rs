//! One sample in ascending order.

use samedist_runtime::{Interrupt, Result};

/// Sorting this many values takes about a tenth of a second, and cannot be interrupted.
const LONGEST_SORT: usize = 1 << 21;

/// Greater than the key of any number. It ends every list of keys.
pub(crate) const END: u64 = u64::MAX;

/// An integer that orders as `value` does, and is the same for -0.0 and 0.0.
#[inline(always)]
pub(crate) fn key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

#[inline(always)]
pub(crate) fn value(key: u64) -> f64 {
    f64::from_bits(key ^ ((!key as i64 >> 63) as u64 | 1 << 63))
}

/// A sorted sample, without its missing values.
#[derive(Clone, Debug)]
pub struct Sorted {
    pub(crate) keys: Vec<u64>,
    /// The number of observations before each key, where a key may stand for several.
    before: Option<Vec<u64>>,
}

/// A copy of a sample, in the form in which it will be sorted.
pub struct Unsorted(Keys);

enum Keys {
    /// Missing values are [`END`].
    Single(Vec<u64>),
    Counted(Vec<(u64, u32)>),
}

impl Unsorted {
    /// Copies `values`, each of which stands for its element of `counts`, or else for one.
    pub fn new(values: &[f64], counts: Option<&[u32]>, stop: &dyn Interrupt) -> Result<Unsorted> {
        if let Some(counts) = counts {
            let pairs = values.iter().zip(counts).filter(|(v, count)| !v.is_nan() && **count > 0);
            return Ok(Unsorted(Keys::Counted(pairs.map(|(&v, &n)| (key(v), n)).collect())));
        }
        if let Some((distinct, counts)) = tally(values, stop)? {
            return Unsorted::new(&distinct, Some(&counts), stop);
        }
        if let Some(pairs) = with_zeros_counted(values) {
            return Ok(Unsorted(Keys::Counted(pairs)));
        }
        let mut keys = Vec::with_capacity(values.len() + 1);
        for run in values.chunks(LONGEST_SORT) {
            keys.extend(run.iter().map(|&v| if v.is_nan() { END } else { key(v) }));
            stop.check()?;
        }
        Ok(Unsorted(Keys::Single(keys)))
    }

    pub fn sorted(self, stop: &dyn Interrupt) -> Result<Sorted> {
        match self.0 {
            Keys::Single(mut keys) => {
                sort(&mut keys, stop)?;
                keys.truncate(keys.partition_point(|&key| key < END));
                keys.push(END);
                Ok(Sorted { keys, before: None })
            }
            Keys::Counted(mut pairs) => {
                sort(&mut pairs, stop)?;
                pairs.push((END, 0));
                let before = pairs.iter().scan(0, |total, &(_, count)| {
                    Some(std::mem::replace(total, *total + u64::from(count)))
                });
                let keys = pairs.iter().map(|pair| pair.0).collect();
                Ok(Sorted { before: Some(before.collect()), keys })
            }
        }
    }
}

impl Sorted {
    pub(crate) fn new(
        values: &[f64],
        counts: Option<&[u32]>,
        stop: &dyn Interrupt,
    ) -> Result<Sorted> {
        Unsorted::new(values, counts, stop)?.sorted(stop)
    }

    /// The number of observations.
    pub fn size(&self) -> usize {
        self.before.as_ref().map_or(self.keys.len() - 1, |before| before[before.len() - 1] as usize)
    }

    /// Turns numbers of keys into numbers of observations.
    pub(crate) fn weigh(&self, passed: &mut [i32]) {
        if let Some(before) = &self.before {
            passed.iter_mut().for_each(|keys| *keys = before[*keys as usize] as i32);
        }
    }
}

/// A long sample's values and their counts, if few are distinct. That is quicker than sorting it,
/// or even copying it. A value may be listed twice, as 0.0 and -0.0 are.
fn tally(values: &[f64], stop: &dyn Interrupt) -> Result<Option<(Vec<f64>, Vec<u32>)>> {
    const SLOT_BITS: u32 = 12;
    const SLOTS: usize = 1 << SLOT_BITS;
    // The bits of a NaN, so whatever is counted in a vacant slot is rightly lost.
    const VACANT: u64 = u64::MAX;
    if !(4 * SLOTS..=u32::MAX as usize).contains(&values.len()) {
        return Ok(None);
    }
    let mut slots = Box::new([(VACANT, 0u32); SLOTS]);
    let mut vacancies = SLOTS / 8;
    for run in values.chunks(LONGEST_SORT) {
        for bits in run.iter().map(|value| value.to_bits()) {
            let mut slot = (bits.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOT_BITS)) as usize;
            while slots[slot].0 != bits {
                if slots[slot].0 != VACANT {
                    slot = (slot + 1) % SLOTS;
                } else if vacancies == 0 {
                    return Ok(None);
                } else {
                    (slots[slot], vacancies) = ((bits, 0), vacancies - 1);
                }
            }
            slots[slot].1 += 1;
        }
        stop.check()?;
    }
    let counted = slots.iter().map(|&(bits, count)| (f64::from_bits(bits), count));
    Ok(Some(counted.filter(|(value, _)| !value.is_nan()).unzip()))
}

/// The keys of a sample that is mostly zeros, with one key for all of those. Sorting and merging
/// then cost only what the other values do.
fn with_zeros_counted(values: &[f64]) -> Option<Vec<(u64, u32)>> {
    // A short sample saves too little, and a very long one would delay an interruption.
    if !(256..=8 * LONGEST_SORT).contains(&values.len()) {
        return None;
    }
    // A key with a count takes about twice as long to sort as one without.
    let others = values.iter().filter(|&&value| value != 0.0).count();
    (3 * others <= values.len()).then(|| {
        let (mut pairs, mut kept) = (vec![(0, 1); others + 1], 0);
        for &value in values {
            pairs[kept].0 = key(value);
            kept += usize::from(value.abs() > 0.0);
        }
        pairs[kept] = (key(0.0), (values.len() - others) as u32);
        pairs.truncate(kept + 1);
        pairs
    })
}

/// Partitions, as quicksort does, until the parts are short enough to sort without a pause.
fn sort<T: Ord + Copy>(items: &mut [T], stop: &dyn Interrupt) -> Result<()> {
    if items.len() <= LONGEST_SORT {
        items.sort_unstable();
        return Ok(());
    }
    let mut probes: Vec<T> = items.iter().step_by(items.len() / 1000).copied().collect();
    let middle = probes.len() / 2;
    let pivot = *probes.select_nth_unstable(middle).1;
    let (less, rest) = partition(items, |item| item < pivot, stop)?;
    let (_, greater) = partition(rest, |item| item == pivot, stop)?;
    sort(less, stop)?;
    stop.check()?;
    sort(greater, stop)
}

fn partition<'a, T: Copy>(
    items: &'a mut [T],
    goes_first: impl Fn(T) -> bool,
    stop: &dyn Interrupt,
) -> Result<(&'a mut [T], &'a mut [T])> {
    let mut split = 0;
    for index in 0..items.len() {
        if index % LONGEST_SORT == 0 {
            stop.check()?;
        }
        let first = goes_first(items[index]);
        items.swap(split, index);
        split += usize::from(first);
    }
    Ok(items.split_at_mut(split))
}

#[cfg(test)]
mod tests {
    use super::*;
    use samedist_runtime::Uninterrupted;

    #[test]
    fn a_long_sort_in_parts_agrees_with_a_plain_one() {
        let scrambled = |i: u64| (i * 2_654_435_761 % 100_003).saturating_sub(20_000);
        let mut items: Vec<u64> = (0..LONGEST_SORT as u64 * 3 / 2).map(scrambled).collect();
        let mut expected = items.clone();
        expected.sort_unstable();
        sort(&mut items, &Uninterrupted).unwrap();
        assert!(items == expected);
    }

    #[test]
    fn many_zeros_become_one_key() {
        let mut values = [0.0, -0.0].repeat(200);
        values.splice(100..100, [3.0, f64::NAN, -2.0, 3.0]);
        let sorted = Sorted::new(&values, None, &Uninterrupted).unwrap();
        assert_eq!(sorted.keys, [key(-2.0), key(0.0), key(3.0), key(3.0), END]);
        assert_eq!(sorted.before, Some(vec![0, 1, 401, 402, 403]));
    }

    #[test]
    fn a_tally_counts_each_value_and_skips_missing_ones() {
        let values = [2.5, -0.0, f64::NAN, 0.0, -1.0].repeat(5000);
        let sorted = Sorted::new(&values, None, &Uninterrupted).unwrap();
        assert_eq!(sorted.keys, [key(-1.0), key(0.0), key(0.0), key(2.5), END]);
        assert_eq!(sorted.before, Some(vec![0, 5000, 10_000, 15_000, 20_000]));
    }
}
