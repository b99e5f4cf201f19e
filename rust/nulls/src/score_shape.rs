//! How far a set of scores is from giving its sums a normal law.

use samedist_resampling::permutation::Null;

/// The skewness and kurtosis of the pooled scores; then, in standard deviations, their typical jump
/// from one block to the next, and the largest. All are NaN for equal scores, or none.
pub fn shape(Null { design, statistic }: Null) -> [f64; 4] {
    let Some(scores) = statistic.block_scores() else {
        return [f64::NAN; 4];
    };
    let (total, mut sums) = (design.total() as f64, [0.0; 4]);
    for (block, &score) in scores.iter().enumerate() {
        let positions = design.positions(block);
        let square = score * score * positions.len() as f64;
        // A jump counts by the deviation that it would give the scores alone.
        let jump = scores.get(block + 1).map_or(0.0, |next| next - score);
        let spread = (positions.end as f64 * (total - positions.end as f64)).sqrt();
        let terms = [square, square * score, square * score * score, jump * jump * spread];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    let [variance, third, fourth, jumps] = sums.map(|sum| sum / total);
    let (deviation, largest) = (variance.sqrt(), scores.iter().fold(0.0, |m, s| s.abs().max(m)));
    [
        third / variance / deviation,
        fourth / variance / variance,
        jumps / variance,
        largest / deviation,
    ]
}
