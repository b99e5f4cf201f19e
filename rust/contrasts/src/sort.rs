//! Sorting a column's values, each with its group.

use std::ops::AddAssign;

/// A type of float, with integers that sort as it does.
pub trait Value: Copy + Default + AddAssign + Into<f64> + Send + Sync {
    type Key: Copy + Default + Ord + Into<u64> + Send;

    fn key(self) -> Self::Key;
}

impl Value for f32 {
    type Key = u32;

    fn key(self) -> u32 {
        let bits = self.to_bits();
        bits ^ ((bits as i32 >> 31) as u32 | 1 << 31)
    }
}

impl Value for f64 {
    type Key = u64;

    fn key(self) -> u64 {
        let bits = self.to_bits();
        bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Entry<K> {
    pub key: K,
    pub group: u32,
}

/// The counters of this many bits fit in the fastest cache.
const DIGIT_BITS: u32 = 11;

/// Fewer entries are sorted before the counters could be cleared and added up.
const FEW: usize = 256;

/// More entries than this would often agree in two digits.
const MANY: usize = 1 << 17;

/// Sorts by key. A radix sort on the leading digits leaves only short runs to a comparison sort,
/// and takes a third of the time that the latter would alone.
pub fn sort<K: Copy + Default + Ord + Into<u64>>(
    entries: &mut Vec<Entry<K>>,
    spare: &mut Vec<Entry<K>>,
) {
    match entries.len() {
        0..FEW => entries.sort_unstable_by_key(|entry| entry.key),
        FEW..MANY => by_digits::<K, 2>(entries, spare),
        _ => by_digits::<K, 3>(entries, spare),
    }
}

fn by_digits<K: Copy + Default + Ord + Into<u64>, const DIGITS: usize>(
    entries: &mut Vec<Entry<K>>,
    spare: &mut Vec<Entry<K>>,
) {
    let widen = |(low, high): (K, K), entry: &Entry<K>| (low.min(entry.key), high.max(entry.key));
    let (low, high) = entries.iter().fold((entries[0].key, entries[0].key), widen);
    let (low, high): (u64, u64) = (low.into(), high.into());
    let dropped = (64 - (high - low).leading_zeros()).saturating_sub(DIGITS as u32 * DIGIT_BITS);
    let leading = |entry: &Entry<K>| (entry.key.into() - low) >> dropped;
    let digit = |entry: &Entry<K>, place: usize| {
        (leading(entry) >> (place as u32 * DIGIT_BITS)) as usize % (1 << DIGIT_BITS)
    };

    let mut counters = [[0u32; 1 << DIGIT_BITS]; DIGITS];
    for entry in entries.iter() {
        (0..DIGITS).for_each(|place| counters[place][digit(entry, place)] += 1);
    }
    spare.resize(entries.len(), Entry::default());
    for (place, next) in counters.iter_mut().enumerate() {
        let mut before = 0;
        next.iter_mut().for_each(|count| before += std::mem::replace(count, before));
        for entry in entries.iter() {
            let slot = &mut next[digit(entry, place)];
            spare[*slot as usize] = *entry;
            *slot += 1;
        }
        std::mem::swap(entries, spare);
    }

    let mut at = 1;
    while at < entries.len() {
        if entries[at].key < entries[at - 1].key {
            let shared = leading(&entries[at]);
            let is_alike = |entry: &&Entry<K>| leading(entry) == shared;
            let start = at - entries[..at].iter().rev().take_while(is_alike).count();
            at += entries[at..].iter().take_while(is_alike).count();
            entries[start..at].sort_unstable_by_key(|entry| entry.key);
        }
        at += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_sorts_as_the_floats_do() {
        for length in [0, 100, 5000, MANY + 1] {
            // Both signs, ties, and neighbours that differ only in their last digits.
            let value = |at: usize| libm::sin((at % 1000) as f64) + (at % 7) as f64 * 1e-12;
            let entry = |at| Entry { key: value(at).key(), group: at as u32 };
            let mut entries: Vec<_> = (0..length).map(entry).collect();
            sort(&mut entries, &mut Vec::new());
            let mut expected: Vec<f64> = (0..length).map(value).collect();
            expected.sort_by(f64::total_cmp);
            assert!(entries.iter().map(|entry| value(entry.group as usize)).eq(expected));
        }
    }
}
