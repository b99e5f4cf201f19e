//! Random streams. Their output is pinned by tests: a seeded result must never change.
//!
//! The generator is Blackman and Vigna's xoshiro256++. Each unit of work starts its own stream
//! from the seed and the unit's address, so no result depends on which thread did the work.

/// What a stream is for. Streams of different purposes are independent under one seed.
#[derive(Clone, Copy)]
pub enum Purpose {
    Permutation = 1,
    Tilted = 2,
    Splitting = 3,
    Simulation = 4,
    Spacings = 5,
    Annealing = 6,
    Passage = 7,
    Particles = 8,
    Tables = 16,
}

const GOLDEN_GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;

/// Folds `word` into the hash `state`, with the `SplitMix64` finaliser.
#[inline(always)]
pub fn mix(state: u64, word: u64) -> u64 {
    let mut z = (state ^ word).wrapping_add(GOLDEN_GAMMA);
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

#[inline(always)]
fn xoshiro([a, b, c, d]: [u64; 4]) -> ([u64; 4], u64) {
    let output = a.wrapping_add(d).rotate_left(23).wrapping_add(a);
    let (c, d) = (c ^ a, d ^ b);
    ([a ^ d, b ^ c, c ^ (b << 17), d.rotate_left(45)], output)
}

/// One stream of random words.
#[derive(Clone, Debug)]
pub struct Stream([u64; 4]);

impl Stream {
    /// The stream of the unit of work at `address`.
    pub fn new(seed: u64, purpose: Purpose, address: &[u64]) -> Self {
        // Four separate hashes, so that two addresses share a state with probability 2^-256.
        Stream(std::array::from_fn(|part| {
            let start = mix(mix(mix(0, part as u64), purpose as u64), seed);
            address.iter().copied().fold(start, mix)
        }))
    }

    #[inline(always)]
    pub fn word(&mut self) -> u64 {
        let (state, output) = xoshiro(self.0);
        self.0 = state;
        output
    }

    /// Exactly uniform on `0..bound`, by Lemire's multiply-and-reject method.
    #[inline(always)]
    pub fn below(&mut self, bound: u64) -> u64 {
        loop {
            let product = u128::from(self.word()) * u128::from(bound);
            let low = product as u64;
            if low >= bound || low >= bound.wrapping_neg() % bound {
                return (product >> 64) as u64;
            }
        }
    }

    /// Uniform on the open interval (0, 1).
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        ((self.word() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// The Fisher–Yates shuffle.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last as u64 + 1) as usize);
        }
    }
}

/// The number of generators in a [`WideStream`], on every instruction set.
pub const WIDTH: usize = 32;

/// Generators that step together, so that a step is one pass of vector instructions.
#[repr(align(64))]
pub struct WideStream([[u64; WIDTH]; 4]);

impl WideStream {
    #[inline(always)]
    pub fn seeded_from(stream: &mut Stream) -> Self {
        let mut state = [[0; WIDTH]; 4];
        for part in &mut state {
            let key = stream.word();
            (0..).zip(part).for_each(|(generator, word)| *word = mix(key, generator));
        }
        WideStream(state)
    }

    #[inline(always)]
    pub fn words(&mut self) -> [u64; WIDTH] {
        // Left in memory, the state is loaded as whole vectors. Held across a loop, it is not.
        let [a, b, c, d] = &mut std::hint::black_box(self).0;
        let mut words = [0; WIDTH];
        for i in 0..WIDTH {
            ([a[i], b[i], c[i], d[i]], words[i]) = xoshiro([a[i], b[i], c[i], d[i]]);
        }
        words
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn generator_matches_the_reference_implementation() {
        let mut stream = Stream([1, 2, 3, 4]);
        let words = [(); 4].map(|()| stream.word());
        assert_eq!(words, [41943041, 58720359, 3588806011781223, 3591011842654386]);
    }

    #[test]
    fn bounded_draws_are_unbiased_where_a_plain_product_is_not() {
        // Without rejection, multiples of 3 would come up half of the time.
        let mut stream = Stream::new(1, Purpose::Simulation, &[]);
        let multiples = (0..30_000).filter(|_| stream.below(3 << 62).is_multiple_of(3));
        assert!(multiples.count().abs_diff(10_000) < 350);
    }
}
