//! The scheme of clusters, which the blocks of a series are too.

use samedist_runtime::{Result, ensure};

use crate::units::Row;
use crate::{Cell, Dependence, Design, Exchange, Part, Sample, Scheme, Stratum, Unit, Units};

/// The fields are in the order by which clusters are sorted.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cluster {
    cells: Vec<Cell>,
    sample: u32,
    first_row: u32,
}

/// Each cluster must lie within one sample and one stratum.
pub(crate) fn units(design: &Design, samples: &[Sample], rows: Vec<Row>) -> Result<Units> {
    let is_empty = |sample: &Sample| matches!(sample.dependence, Dependence::Series(0));
    ensure!(!samples.iter().any(is_empty), "the blocks of a series cannot be empty");
    let keyed = |row: &Row| {
        let Sample { strata, dependence, .. } = samples[row.sample as usize];
        let cluster = match dependence {
            Dependence::Clusters(labels) => labels[row.place],
            Dependence::Series(length) => row.place as u32 / length,
            _ => row.number,
        };
        let stratum = strata.map_or(0, |strata| strata[row.place]);
        ([stratum, row.sample, cluster], row.block, row.number)
    };
    let mut rows: Vec<_> = rows.iter().map(keyed).collect();
    rows.sort_unstable();

    let cluster = |rows: &[([u32; 3], u32, u32)]| {
        let blocks = rows.chunk_by(|a, b| a.1 == b.1);
        Cluster {
            cells: blocks.map(|tied| Cell { block: tied[0].1, width: tied.len() as u32 }).collect(),
            sample: rows[0].0[1],
            first_row: rows.iter().fold(u32::MAX, |first, row| first.min(row.2)),
        }
    };
    let mut strata = Vec::new();
    for rows in rows.chunk_by(|a, b| a.0[0] == b.0[0]) {
        let mut clusters: Vec<_> = rows.chunk_by(|a, b| a.0 == b.0).map(cluster).collect();
        clusters.sort_unstable();
        let mut sizes = vec![0; design.samples()];
        clusters.iter().for_each(|cluster| sizes[cluster.sample as usize] += 1);
        strata.push((sizes, clusters));
    }
    // What the clusters and strata were called must not change a seeded result.
    strata.sort_unstable_by(|a, b| {
        let cells = |clusters| <[Cluster]>::iter(clusters).map(|cluster| &cluster.cells);
        a.0.cmp(&b.0).then_with(|| cells(&a.1).cmp(cells(&b.1)))
    });
    numbered(design.samples(), strata)
}

/// Numbers the clusters of each stratum, which comes with each sample's count of them.
fn numbered(samples: usize, strata: Vec<(Vec<usize>, Vec<Cluster>)>) -> Result<Units> {
    let (mut units, mut parts, mut sets) = (Vec::new(), Vec::new(), Vec::new());
    for (stratum, (sizes, clusters)) in (0..).zip(strata) {
        let mut positions = Vec::new();
        for Cluster { cells, sample, first_row } in clusters {
            let unit = units.len() as u32;
            let mass = cells.iter().map(|cell| f64::from(cell.width)).sum();
            parts.extend(cells.iter().map(|it| (it.block, Part { unit, mass: it.width.into() })));
            units.push(Unit { mass, sample, stratum, first_row });
            positions.push(Cell { block: unit, width: 1 });
        }
        sets.push(Stratum { sizes, cells: positions });
    }
    let count = |sample: usize| sets.iter().map(|set| set.sizes[sample]).sum();
    let mut exchanged = Design::untied(&(0..samples).map(count).collect::<Vec<usize>>())?;
    if sets.len() > 1 {
        exchanged.scheme = Scheme::Strata(sets);
    }
    Ok(Units::new(Exchange::Clusters, units, exchanged, parts))
}
