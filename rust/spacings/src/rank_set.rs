//! A shrinking set of small integers, with a fast search for the member at or below a value.

/// A bit for each integer, then a bit for each word that is not zero, and so on up to one word.
pub struct RankSet {
    levels: Vec<Vec<u64>>,
}

impl RankSet {
    /// The set of all integers up to at least `largest`. Its member 0 must never be removed.
    pub fn full(mut largest: usize) -> Self {
        let mut levels = Vec::new();
        loop {
            largest /= 64;
            levels.push(vec![u64::MAX; largest + 1]);
            if largest == 0 {
                return RankSet { levels };
            }
        }
    }

    pub fn remove(&mut self, member: u32) {
        let mut bit = member as usize;
        for level in &mut self.levels {
            level[bit / 64] &= !(1 << (bit % 64));
            bit /= 64;
            if level[bit] != 0 {
                return;
            }
        }
    }

    /// The largest member that is at most `value`.
    pub fn floor(&self, value: u32) -> u32 {
        let (mut height, mut bit) = (0, value as usize);
        loop {
            let at_or_below = self.levels[height][bit / 64] << (63 - bit % 64);
            if at_or_below != 0 {
                bit -= at_or_below.leading_zeros() as usize;
                break;
            }
            (height, bit) = (height + 1, bit / 64 - 1);
        }
        let descend = |bit: usize, level: &Vec<u64>| 64 * bit + level[bit].ilog2() as usize;
        self.levels[..height].iter().rev().fold(bit, descend) as u32
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use samedist_numerics::stream::{Purpose, Stream};

    #[test]
    fn floors_match_a_plain_set_as_it_empties() {
        for largest in [1, 63, 64, 4095, 4096, 10_000] {
            let mut stream = Stream::new(0, Purpose::Simulation, &[]);
            let mut members: Vec<u32> = (1..=largest).collect();
            stream.shuffle(&mut members);
            let mut fast = RankSet::full(largest as usize);
            let mut plain: BTreeSet<u32> = (0..=largest).collect();
            for member in members {
                fast.remove(member);
                plain.remove(&member);
                for value in [member, largest, stream.below(largest.into()) as u32] {
                    assert_eq!(Some(&fast.floor(value)), plain.range(..=value).next_back());
                }
            }
        }
    }
}
