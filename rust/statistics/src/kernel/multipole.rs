//! The kernel matrix of points on a line, as small dense blocks over a [`Tree`].

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::LazyLock;

use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result, ensure};

use super::function::{Function, MAX_ORDER};
use super::tree::{Cluster, Tree};

/// The most numbers that the blocks may hold: 4 GiB.
const MAX_ENTRIES: usize = 1 << 29;

/// One number for each source of a cluster.
type PerSource = [f64; MAX_ORDER];

/// A dense matrix, with a row for each source of one cluster and a column for each of another.
pub struct Block {
    pub row_cluster: usize,
    pub column_cluster: usize,
    columns: usize,
    entries: Range<usize>,
}

pub struct Multipole {
    pub clusters: Vec<Cluster>,
    /// Each adds a child's charges (the columns) to its parent's. In order of the child.
    pub gathers: Vec<Block>,
    /// The kernel between two clusters' sources, in order of the column cluster, which is the
    /// later. A cluster paired with itself has only the entries above the diagonal, so the kernel
    /// matrix is the sum of these blocks and their transposes.
    pub pairs: Vec<Block>,
    entries: Vec<f64>,
}

impl Multipole {
    /// The matrix of the kernel, or of its square.
    pub fn new(
        values: &[f64],
        function: Function,
        squared: bool,
        isa: Isa,
        interrupt: &dyn Interrupt,
    ) -> Result<Self> {
        let mut tree = Tree::new(values, function);
        tree.pairs.sort_unstable_by_key(|&[left, right]| (right, left));
        let (gathers, pairs, size) = lay_out(&tree);
        ensure!(
            size <= MAX_ENTRIES,
            "{} distinct values are too many for this kernel test: it would need {} GiB, and the \
             limit is {}; use a subsample or a rank test",
            values.len(),
            size.div_ceil(1 << 27),
            MAX_ENTRIES >> 27
        );
        let mut entries = vec![0.0; size];
        for (index, block) in gathers.iter().chain(&pairs).enumerate() {
            if index % 1024 == 1023 {
                interrupt.check()?;
            }
            let entries = &mut entries[block.entries.clone()];
            isa.run(
                #[inline(always)]
                || match index < gathers.len() {
                    true => fill_gather(&tree, block, entries),
                    false => fill_pair(&tree, block, function, squared, entries),
                },
            );
        }
        Ok(Multipole { clusters: tree.clusters, gathers, pairs, entries })
    }

    /// The number of entries in all the blocks.
    pub fn size(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn rows(&self, block: &Block) -> std::slice::ChunksExact<'_, f64> {
        self.entries[block.entries.clone()].chunks_exact(block.columns)
    }

    /// Multiplies the matrix by `N` vectors, given as one row for each point.
    #[inline(always)]
    pub fn product<const N: usize>(&self, vectors: &[[f64; N]]) -> Vec<[f64; N]> {
        // The points keep their rows, and the nodes' rows follow them.
        let mut rows = vectors.len();
        let place = |cluster: &Cluster| match cluster.is_leaf() {
            true => cluster.points.start,
            false => {
                rows += cluster.order;
                rows - cluster.order
            }
        };
        let first_rows: Vec<usize> = self.clusters.iter().map(place).collect();
        // Visits each entry of a block, with the rows of the two sources that it joins.
        macro_rules! for_entries {
            ($block:ident, |$a:ident, $b:ident, $entry:ident| $body:expr) => {
                for (row, $a) in self.rows($block).zip(first_rows[$block.row_cluster]..) {
                    for (&$entry, $b) in row.iter().zip(first_rows[$block.column_cluster]..) {
                        $body
                    }
                }
            };
        }
        let mut charges = vectors.to_vec();
        charges.resize(rows, [0.0; N]);
        for block in &self.gathers {
            for_entries!(block, |a, b, entry| charges[a] = plus(charges[a], entry, charges[b]));
        }
        let mut sums = vec![[0.0; N]; rows];
        for block in &self.pairs {
            for_entries!(block, |a, b, entry| {
                sums[a] = plus(sums[a], entry, charges[b]);
                sums[b] = plus(sums[b], entry, charges[a]);
            });
        }
        for block in self.gathers.iter().rev() {
            for_entries!(block, |a, b, entry| sums[b] = plus(sums[b], entry, sums[a]));
        }
        sums.truncate(vectors.len());
        sums
    }
}

/// `sum + factor × term`, lane by lane.
#[inline(always)]
pub fn plus<const N: usize>(mut sum: [f64; N], factor: f64, term: [f64; N]) -> [f64; N] {
    for lane in 0..N {
        sum[lane] += factor * term[lane];
    }
    sum
}

/// The inner product, over the length of the shorter slice.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The gathers, the pairs, and their number of entries.
fn lay_out(tree: &Tree) -> (Vec<Block>, Vec<Block>, usize) {
    let mut size = 0;
    let mut block = |[row_cluster, column_cluster]: [usize; 2]| {
        let (start, columns) = (size, tree.clusters[column_cluster].order);
        size += tree.clusters[row_cluster].order * columns;
        Block { row_cluster, column_cluster, columns, entries: start..size }
    };
    // Clusters near the root are too wide to be in any pair, and need no charges.
    let mut charged = vec![false; tree.clusters.len()];
    tree.pairs.iter().flatten().for_each(|&cluster| charged[cluster] = true);
    for (index, cluster) in tree.clusters.iter().enumerate().rev() {
        charged[index] |= cluster.parent.is_some_and(|parent| charged[parent]);
    }
    let families = tree.clusters.iter().enumerate().filter_map(|(child, cluster)| {
        cluster.parent.filter(|&parent| charged[parent]).map(|parent| [parent, child])
    });
    let gathers = families.map(&mut block).collect();
    let pairs = tree.pairs.iter().copied().map(&mut block).collect();
    (gathers, pairs, size)
}

/// Chebyshev nodes on the interval from 0 to 2, and the weights of Lagrange's polynomials.
struct Nodes {
    places: PerSource,
    weights: PerSource,
}

static NODES: LazyLock<[Nodes; MAX_ORDER + 1]> = LazyLock::new(|| {
    std::array::from_fn(|order| {
        let (mut places, mut weights) = ([0.0; MAX_ORDER], [0.0; MAX_ORDER]);
        for (node, place) in places[..order].iter_mut().enumerate() {
            *place = 1.0 - libm::cos(PI * (node as f64 + 0.5) / order as f64);
        }
        for node in 0..order {
            let others = (0..order).filter(|&other| other != node);
            weights[node] = 1.0 / others.map(|other| places[node] - places[other]).product::<f64>();
        }
        Nodes { places, weights }
    })
});

/// Where a cluster's sources are: each at a data value plus an offset. The two are never added,
/// since far from the origin the sum would round.
struct Sources {
    anchors: PerSource,
    offsets: PerSource,
}

impl Sources {
    #[inline(always)]
    fn of(tree: &Tree, cluster: usize) -> Self {
        let cluster = &tree.clusters[cluster];
        let values = &tree.values[cluster.points.clone()];
        let mut sources = Sources { anchors: [values[0]; MAX_ORDER], offsets: [0.0; MAX_ORDER] };
        if cluster.is_leaf() {
            sources.anchors[..values.len()].copy_from_slice(values);
        } else {
            let half_width = tree.half_width(&cluster.points);
            sources.offsets = plus(sources.offsets, half_width, NODES[cluster.order].places);
        }
        sources
    }

    #[inline(always)]
    fn beyond(&self, anchor: f64, offset: f64) -> PerSource {
        let mut lengths = self.anchors;
        for (length, own_offset) in lengths.iter_mut().zip(self.offsets) {
            *length = (*length - anchor) + (own_offset - offset);
        }
        lengths
    }
}

/// Lagrange's polynomials for the parent's nodes, at the child's sources. Each is a product over
/// the nodes before its own and a product over those after.
#[inline(always)]
fn fill_gather(tree: &Tree, block: &Block, entries: &mut [f64]) {
    let Cluster { points, order, .. } = &tree.clusters[block.row_cluster];
    let nodes = &NODES[*order];
    let lengths = Sources::of(tree, block.column_cluster).beyond(tree.values[points.start], 0.0);
    let places = plus([0.0; MAX_ORDER], 1.0 / tree.half_width(points), lengths);
    let mut rows = [[0.0; MAX_ORDER]; MAX_ORDER];
    let (mut before, mut after) = ([1.0; MAX_ORDER], [1.0; MAX_ORDER]);
    for (row, place) in rows[..*order].iter_mut().zip(nodes.places) {
        *row = before;
        for source in 0..MAX_ORDER {
            before[source] *= places[source] - place;
        }
    }
    for (node, entries) in entries.chunks_exact_mut(block.columns).enumerate().rev() {
        for source in 0..MAX_ORDER {
            rows[node][source] *= after[source] * nodes.weights[node];
            after[source] *= places[source] - nodes.places[node];
        }
        entries.copy_from_slice(&rows[node][..block.columns]);
    }
}

#[inline(always)]
fn fill_pair(tree: &Tree, block: &Block, function: Function, squared: bool, entries: &mut [f64]) {
    let left = Sources::of(tree, block.row_cluster);
    let right = Sources::of(tree, block.column_cluster);
    for (source, row) in entries.chunks_exact_mut(block.columns).enumerate() {
        let mut distances = right.beyond(left.anchors[source], left.offsets[source]);
        // Sources ascend, so only those below a diagonal are negative. The kernel is 0 at 0.
        for distance in &mut distances {
            *distance = distance.max(0.0);
        }
        row.copy_from_slice(&distances[..block.columns]);
    }
    function.evaluate(entries);
    if squared {
        entries.iter_mut().for_each(|entry| *entry *= *entry);
    }
}
