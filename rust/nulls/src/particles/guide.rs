//! What a partial labelling can expect of `exp(tilt · score)` from the steps still to come.
//!
//! For one sample against the rest, a backward pass along its [`Chain`] gives that expectation.
//! The guide is the product of these over the samples, each to the power of 1 less its share of
//! the observations. That is exact in the normal limit.

use samedist_numerics::elementary::{exp, larger, ln, nearest};
use samedist_numerics::stream::WIDTH;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::chain::{Chain, Grid, IMPOSSIBLE, Moves};
use super::path::Path;
use super::variates::smaller;

/// Samples of near sizes share a chain, so that there are at most this many.
const MOST_CHAINS: usize = 8;

/// No label is favoured by a larger factor than e to this power, so every one stays possible.
const MOST_LOG_ODDS: f64 = 12.0;

/// The chains of all the samples.
pub struct Chains {
    chains: Vec<Chain>,
    members: Vec<Member>,
    total: f64,
}

/// How a sample reads a chain, which may be that of a slightly different size.
#[derive(Clone, Copy)]
struct Member {
    chain: usize,
    /// The chain's size over the sample's.
    scale: f64,
    power: f64,
}

/// One chain's backward pass at one step.
#[derive(Default)]
struct Table {
    /// At each count, the logarithms of the expectation and of the odds ratio that the tilt gives
    /// to the sample's taking an observation. The last is repeated.
    by_count: Vec<[f64; 2]>,
    /// In a wide step, the logarithm of the tilt of each move from each count.
    by_move: Vec<Vec<f64>>,
}

pub struct Guide<'a> {
    pub tilt: f64,
    chains: &'a Chains,
    tables: Vec<Vec<Table>>,
}

impl Chains {
    /// See [`Chain::new`] for the limits.
    pub fn new(path: &Path, limits: [f64; 2], stop: &dyn Interrupt) -> Result<Chains> {
        let (sizes, total) = (path.design.sizes(), path.design.total() as f64);
        let (by_size, mut ratio) = (path.by_size(), 1.02);
        let classes = loop {
            let mut classes: Vec<Vec<usize>> = Vec::new();
            for &sample in &by_size {
                let is_near = |class: &&mut Vec<usize>| {
                    sizes[sample] as f64 <= ratio * sizes[class[0]] as f64
                };
                match classes.last_mut().filter(is_near) {
                    Some(class) => class.push(sample),
                    None => classes.push(vec![sample]),
                }
            }
            if classes.len() <= MOST_CHAINS {
                break classes;
            }
            ratio *= ratio.sqrt();
        };
        let mut members = vec![Member { chain: 0, scale: 1.0, power: 1.0 }; sizes.len()];
        let mut chains = Vec::new();
        for class in &classes {
            let chain = Chain::new(path, class[class.len() / 2], limits, stop)?;
            for &sample in class {
                let (scale, power) = (chain.size / sizes[sample] as f64, 1.0 - chain.size / total);
                members[sample] = Member { chain: chains.len(), scale, power };
            }
            chains.push(chain);
        }
        Ok(Chains { chains, members, total })
    }

    pub fn guide(&self, path: &Path, tilt: f64, stop: &dyn Interrupt) -> Result<Guide<'_>> {
        let isa = Isa::selected()?;
        let pass = |chain: &Chain| {
            stop.check()?;
            let mut tables = vec![Table { by_count: vec![[0.0; 2]; 2], by_move: Vec::new() }];
            for (step, moves) in path.steps.iter().zip(&chain.steps).rev() {
                let left = self.total - step.positions.start as f64;
                let margins = [left, chain.size, step.positions.len() as f64];
                let next = &tables[tables.len() - 1].by_count;
                let table = isa.run(
                    #[inline(always)]
                    || step_back(moves, margins, tilt, next, step.is_wide),
                );
                tables.push(table);
            }
            tables.reverse();
            Ok(tables)
        };
        Ok(Guide {
            tilt,
            chains: self,
            tables: self.chains.iter().map(pass).collect::<Result<_>>()?,
        })
    }
}

#[inline(always)]
fn step_back(
    moves: &Moves,
    [left, size, width]: [f64; 3],
    tilt: f64,
    next: &[[f64; 2]],
    keeps_moves: bool,
) -> Table {
    // Parabolas, as straight lines would add to the variance of every step.
    let points = next.len() - 1;
    let parabola = |point: usize| {
        let middle = point.min(points.saturating_sub(2)).max(1);
        let [low, mid, high] = [middle - 1, middle, (middle + 1).min(points)].map(|at| next[at][0]);
        [middle as f64, mid, (high - low) / 2.0, (high + low) / 2.0 - mid]
    };
    let parabolas: Vec<_> = (0..=points).map(parabola).collect();
    let log_tilt = |(&place, &score): (&f32, &f32)| {
        let [middle, value, slope, curvature] = parabolas[nearest(place.into()) as usize];
        let offset = f64::from(place) - middle;
        tilt * f64::from(score) + value + offset * (slope + offset * curvature)
    };
    let mut logs = Vec::with_capacity(moves.places.len() + WIDTH);
    logs.extend(moves.places.iter().zip(&moves.scores).map(log_tilt));

    let (mut table, mut start) = (Table::default(), 0);
    table.by_count.reserve(moves.takes.len() + 1);
    for takes in &moves.takes {
        let row = &mut logs[start..start + takes.points];
        table.by_move.extend(keeps_moves.then(|| row.to_vec()));
        row.iter_mut()
            .zip(&moves.log_chances[start..])
            .for_each(|(log, &chance)| *log += f64::from(chance));
        let peak = row.iter().copied().fold(IMPOSSIBLE, larger);
        row.iter_mut().for_each(|log| *log -= peak);
        table.by_count.push([peak, 0.0]);
        start += takes.points;
    }
    map_in_groups(&mut logs, exp);
    let (mut sums, mut odds) =
        (Vec::with_capacity(moves.takes.len()), Vec::with_capacity(moves.takes.len()));
    let mut chances = logs.iter();
    for (point, takes) in moves.takes.iter().enumerate() {
        // In Fisher's noncentral law, the odds ratio is that of the mean cross products.
        let lacking = size - moves.counts.at(point);
        let (mut sum, mut with, mut against) = (0.0, 1e-100, 1e-100);
        for (take, chance) in chances.by_ref().take(takes.points).enumerate() {
            let taken = takes.at(take);
            sum += chance;
            with += chance * taken * (left - lacking - width + taken);
            against += chance * (lacking - taken) * (width - taken);
        }
        sums.push(sum);
        odds.push(with / against);
    }
    map_in_groups(&mut sums, ln);
    map_in_groups(&mut odds, ln);
    for ((entry, sum), odds) in table.by_count.iter_mut().zip(sums).zip(odds) {
        *entry = [entry[0] + sum, odds.clamp(-MOST_LOG_ODDS, MOST_LOG_ODDS)];
    }
    table.by_count.push(table.by_count[moves.takes.len() - 1]);
    table
}

/// Pads the values to whole groups meanwhile, as a loop's remainder is not vector code.
#[inline(always)]
fn map_in_groups(values: &mut Vec<f64>, function: impl Fn(f64) -> f64) {
    let length = values.len();
    values.resize(length.next_multiple_of(WIDTH), 1.0);
    for group in values.as_chunks_mut::<WIDTH>().0 {
        for value in group {
            *value = function(*value);
        }
    }
    values.truncate(length);
}

impl Guide<'_> {
    /// The guide's own idea of ln E exp(tilt · score).
    pub fn cumulant(&self) -> f64 {
        let of_member = |m: &Member| self.tables[m.chain][0].by_count[0][0] * m.power / m.scale;
        self.chains.members.iter().map(of_member).sum()
    }

    /// For a sample with these counts before a step, adds its part of the guide's logarithm to
    /// `logs`, and sets the odds ratios of its taking an observation.
    #[inline(always)]
    pub fn read(
        &self,
        step: usize,
        sample: usize,
        counts: &[i32],
        logs: &mut [f64],
        odds: &mut [f64],
    ) {
        let Member { chain, scale, power } = self.chains.members[sample];
        let grid = self.chains.chains[chain].steps[step].counts;
        let (table, weight) = (&self.tables[chain][step].by_count[..], power / scale);
        let (slope, start) = (scale / grid.stride, grid.first / grid.stride);
        let (last, groups) = ((grid.points - 1) as f64, odds.as_chunks_mut::<WIDTH>().0);
        for ((counts, logs), odds) in
            counts.chunks_exact(WIDTH).zip(logs.chunks_exact_mut(WIDTH)).zip(groups)
        {
            let (mut points, mut parts) = ([0; WIDTH], [0.0; WIDTH]);
            for lane in 0..WIDTH {
                let place = smaller(larger(f64::from(counts[lane]) * slope - start, 0.0), last);
                points[lane] = nearest(place.floor());
                parts[lane] = place - place.floor();
            }
            let mut values = [[0.0; 2]; WIDTH];
            for ((value, point), part) in values.iter_mut().zip(points).zip(parts) {
                let [low, high] = [table[point as usize], table[point as usize + 1]];
                *value = [low[0] + part * (high[0] - low[0]), low[1] + part * (high[1] - low[1])];
            }
            for lane in 0..WIDTH {
                logs[lane] += weight * values[lane][0];
                odds[lane] = exp(power * values[lane][1]);
            }
        }
    }

    /// In a wide step, adds to `logs` the logarithm of the tilt of each of the `takes`.
    pub fn add_tilts(
        &self,
        step: usize,
        sample: usize,
        count: f64,
        takes: &[f64],
        logs: &mut [f64],
    ) {
        let Member { chain, scale, power } = self.chains.members[sample];
        let moves = &self.chains.chains[chain].steps[step];
        let point =
            ((moves.counts.place(count * scale) + 0.5) as usize).min(moves.counts.points - 1);
        let (row, grid): (_, Grid) = (&self.tables[chain][step].by_move[point], moves.takes[point]);
        for (log, take) in logs.iter_mut().zip(takes) {
            let place = grid.place((count + take) * scale - moves.counts.at(point));
            let low = (place as usize).min(row.len().saturating_sub(2));
            let rise = row.get(low + 1).map_or(0.0, |high| high - row[low]);
            *log += power / scale * (row[low] + (place - low as f64) * rise);
        }
    }
}
