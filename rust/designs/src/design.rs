//! What a permutation keeps (the design), and what it changes (the labelling).

use std::borrow::Cow;
use std::ops::Range;

use samedist_runtime::{Result, ensure};

use crate::{Cell, Scheme, Stratum};

/// The sample sizes, ties and scheme: all that a rank statistic's null law depends on.
///
/// The pooled observations have positions `0..total`, in ascending order of value. Equal values
/// form a block of adjacent positions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Design {
    pub(crate) sizes: Vec<usize>,
    pub(crate) bounds: Vec<u32>,
    pub(crate) scheme: Scheme,
}

/// Counts are held in 32-bit vector lanes, and some statistics add two of them.
const MAX_TOTAL: u64 = 1_000_000_000;

/// A labelling holds a count for each sample and block.
pub(crate) const MAX_COUNTS: usize = 1_000_000_000;

impl Design {
    /// A design without strata, whose blocks have these widths.
    pub fn new(sizes: &[usize], widths: impl IntoIterator<Item = usize>) -> Result<Design> {
        let total = checked_total(sizes)?;
        let mut bounds = vec![0];
        let mut end = 0usize;
        for width in widths {
            end = end.saturating_add(width);
            ensure!(width > 0 && end <= total, "the ties do not match the {total} observations");
            bounds.push(end as u32);
        }
        ensure!(end == total, "the ties do not match the {total} observations");
        Ok(Design { sizes: sizes.to_vec(), bounds, scheme: Scheme::Rows })
    }

    pub fn untied(sizes: &[usize]) -> Result<Design> {
        Design::new(sizes, std::iter::repeat_n(1, checked_total(sizes)?))
    }

    /// So many sets, each with one observation of every sample.
    pub(crate) fn matched(samples: usize, sets: usize) -> Result<Design> {
        Ok(Design { scheme: Scheme::Matched, ..Design::untied(&vec![sets; samples])? })
    }

    #[inline(always)]
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    #[inline(always)]
    pub fn samples(&self) -> usize {
        self.sizes.len()
    }

    #[inline(always)]
    pub fn total(&self) -> usize {
        self.bounds[self.blocks()] as usize
    }

    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The position at which each block starts, and then the total.
    #[inline(always)]
    pub fn bounds(&self) -> &[u32] {
        &self.bounds
    }

    #[inline(always)]
    pub fn positions(&self, block: usize) -> Range<usize> {
        self.bounds[block] as usize..self.bounds[block + 1] as usize
    }

    pub fn widths(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.bounds.windows(2).map(|pair| (pair[1] - pair[0]) as usize)
    }

    pub fn has_ties(&self) -> bool {
        self.blocks() < self.total()
    }

    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    /// The design that is resampled: this one, or that of its units.
    pub fn exchanged(&self) -> &Design {
        self.scheme.units().map_or(self, |units| &units.exchanged)
    }

    /// The sets of the exchanged design's observations whose labels are permuted among themselves.
    pub fn exchangeable_sets(&self) -> Cow<'_, [Stratum]> {
        match &self.scheme {
            Scheme::Rows => Cow::Owned(vec![self.as_stratum()]),
            Scheme::Strata(strata) => Cow::Borrowed(strata),
            Scheme::Matched => {
                let samples = self.samples();
                let cell = |block| Cell { block: block as u32, width: 1 };
                let set = |first| Stratum {
                    sizes: vec![1; samples],
                    cells: (first..first + samples).map(cell).collect(),
                };
                (0..self.total()).step_by(samples).map(set).collect()
            }
            Scheme::Units(units) => units.exchanged.exchangeable_sets(),
        }
    }

    /// The samples' sizes in each kind of exchangeable set, with the number of sets of that kind.
    pub fn set_sizes(&self) -> Vec<(Cow<'_, [usize]>, usize)> {
        match &self.scheme {
            Scheme::Rows => vec![(self.sizes().into(), 1)],
            Scheme::Strata(strata) => strata.iter().map(|it| (it.sizes[..].into(), 1)).collect(),
            Scheme::Matched => vec![(vec![1; self.samples()].into(), self.sizes[0])],
            Scheme::Units(units) => units.exchanged.set_sizes(),
        }
    }

    /// The number of blocks, counting each once for every stratum or unit that has a part of it.
    pub fn cells(&self) -> usize {
        match &self.scheme {
            Scheme::Rows | Scheme::Matched => self.blocks(),
            Scheme::Strata(strata) => strata.iter().map(|stratum| stratum.cells.len()).sum(),
            Scheme::Units(units) => units.parts().len(),
        }
    }

    /// The design without its strata, as a single stratum.
    pub(crate) fn as_stratum(&self) -> Stratum {
        let cell = |(block, width)| Cell { block: block as u32, width: width as u32 };
        Stratum { sizes: self.sizes.clone(), cells: self.widths().enumerate().map(cell).collect() }
    }
}

pub(crate) fn checked_total(sizes: &[usize]) -> Result<usize> {
    ensure!(sizes.len() >= 2, "at least two samples are needed, not {}", sizes.len());
    if let Some(empty) = sizes.iter().position(|&size| size == 0) {
        ensure!(false, "sample {} is empty", empty + 1);
    }
    let total = sizes.iter().fold(0u64, |total, &size| total.saturating_add(size as u64));
    ensure!(total <= MAX_TOTAL, "the samples hold {total} observations; the limit is {MAX_TOTAL}");
    Ok(total as usize)
}

/// One assignment of the pooled observations to the samples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Labelling(pub(crate) Vec<Vec<i32>>);

impl Labelling {
    /// The labelling that gives the observation at each position to the sample named there.
    pub fn from_labels(design: &Design, labels: &[usize]) -> Labelling {
        let cumulative = |sample| {
            let ends = (0..design.blocks()).scan(0, |count, block| {
                let labels = labels[design.positions(block)].iter();
                *count += labels.filter(|&&label| label == sample).count() as i32;
                Some(*count)
            });
            std::iter::once(0).chain(ends).collect()
        };
        Labelling((0..design.samples()).map(cumulative).collect())
    }

    /// The sample's count before each block, and then its size.
    #[inline(always)]
    pub fn cumulative(&self, sample: usize) -> &[i32] {
        &self.0[sample]
    }
}
