//! The scheme of pairs: each subject has one observation in every sample.

use std::sync::Arc;

use samedist_runtime::{Result, ensure};

use crate::units::Row;
use crate::{Cell, Design, Exchange, Part, Sample, Scheme, Stratum, Unit, Units};

/// The units of a subject are adjacent, in ascending order of value.
pub(crate) fn units(design: &Design, samples: &[Sample], rows: Vec<Row>) -> Result<Units> {
    let (count, subjects) = (samples.len(), design.sizes()[0]);
    let is_complete = |sample: &[Row]| sample.iter().zip(&rows).all(|(a, b)| a.place == b.place);
    ensure!(
        design.sizes().iter().all(|&size| size == subjects)
            && rows.chunks(subjects).all(is_complete),
        "paired samples must have a value for the same rows"
    );
    let at = |index: usize| rows[index % count * subjects + index / count];
    let mut rows: Vec<Row> = (0..rows.len()).map(at).collect();
    rows.chunks_mut(count).for_each(|subject| subject.sort_by_key(|row| row.block));
    let mut subjects: Vec<&[Row]> = rows.chunks(count).collect();
    let block = |row: &Row| row.block;
    subjects.sort_by(|a, b| a.iter().map(block).cmp(b.iter().map(block)));

    let stratum = |subject: &&[Row]| {
        let cell = |tied: &[Row]| Cell { block: tied[0].block, width: tied.len() as u32 };
        let cells = subject.chunk_by(|a, b| a.block == b.block).map(cell).collect();
        Stratum { sizes: vec![1; count], cells }
    };
    let scheme = Scheme::Strata(subjects.iter().map(stratum).collect());
    let exchange = Exchange::Pairs(Arc::new(Design { scheme, ..design.clone() }));
    let ordered = || subjects.iter().flat_map(|subject| subject.iter());
    let unit =
        |row: &Row| Unit { mass: 1.0, sample: row.sample, stratum: 0, first_row: row.number };
    let parts = ordered().zip(0..).map(|(row, unit)| (row.block, Part { unit, mass: 1.0 }));
    let exchanged = Design::matched(count, subjects.len())?;
    Ok(Units::new(exchange, ordered().map(unit).collect(), exchanged, parts.collect()))
}
