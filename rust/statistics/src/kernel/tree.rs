//! Clusters of points on a line, and the pairs of them that cover the kernel matrix.
//!
//! Seen from a distance, or at any distance if it is narrow enough, a cluster acts like a few
//! Chebyshev nodes with suitable charges: the kernel is nearly a polynomial across it. So every
//! cluster has at most [`MAX_ORDER`] *sources*, which are its points or such nodes, and a linear
//! number of cluster pairs stands for all pairs of points. This is the fast multipole method.

use std::ops::Range;

use super::function::{Function, MAX_ORDER};

pub struct Cluster {
    pub points: Range<usize>,
    /// The number of its sources. If that is the number of its points, they are the points.
    pub order: usize,
    pub parent: Option<usize>,
    /// Absent where the kernel is smooth across the cluster and its children are runs of points.
    halves: Option<[usize; 2]>,
}

impl Cluster {
    pub fn is_leaf(&self) -> bool {
        self.points.len() <= MAX_ORDER
    }
}

pub struct Tree<'a> {
    pub values: &'a [f64],
    function: Function,
    /// Children come before their parent, and leaves in the order of their points.
    pub clusters: Vec<Cluster>,
    /// Each pair of points lies in exactly one of these. The first cluster is never the later.
    pub pairs: Vec<[usize; 2]>,
}

impl<'a> Tree<'a> {
    pub fn new(values: &'a [f64], function: Function) -> Self {
        let mut tree = Tree { values, function, clusters: Vec::new(), pairs: Vec::new() };
        let root = tree.grow();
        tree.cover(root);
        tree
    }

    pub fn half_width(&self, points: &Range<usize>) -> f64 {
        ((self.values[points.end - 1] - self.values[points.start]) / 2.0).max(f64::MIN_POSITIVE)
    }

    /// Builds the clusters and returns the root. Values that span many orders of magnitude make
    /// a deep tree, hence the explicit stack.
    fn grow(&mut self) -> usize {
        let mut pending = vec![(0..self.values.len(), false)];
        let mut built = Vec::new();
        while let Some((points, halves_built)) = pending.pop() {
            if points.len() <= MAX_ORDER {
                built.push(self.add(points.clone(), points.len(), &[]));
                continue;
            }
            let smooth_order = self.function.order(self.half_width(&points), None);
            let order = smooth_order.unwrap_or(MAX_ORDER);
            if halves_built {
                let halves = [built[built.len() - 2], built[built.len() - 1]];
                built.truncate(built.len() - 2);
                let cluster = self.add(points, order, &halves);
                self.clusters[cluster].halves = Some(halves);
                built.push(cluster);
            } else if smooth_order.is_none() || self.halving_pays(&points, order) {
                let middle = self.middle(&points);
                let halves = [(middle..points.end, false), (points.start..middle, false)];
                pending.push((points, true));
                pending.extend(halves);
            } else {
                let runs = points.clone().step_by(MAX_ORDER);
                let runs = runs.map(|start| start..points.end.min(start + MAX_ORDER));
                let runs: Vec<_> = runs.map(|run| self.add(run.clone(), run.len(), &[])).collect();
                built.push(self.add(points, order, &runs));
            }
        }
        built[0]
    }

    fn add(&mut self, points: Range<usize>, order: usize, children: &[usize]) -> usize {
        let cluster = self.clusters.len();
        children.iter().for_each(|&child| self.clusters[child].parent = Some(cluster));
        self.clusters.push(Cluster { points, order, parent: None, halves: None });
        cluster
    }

    /// Narrower clusters need fewer nodes for each point, but must be gathered in their turn.
    fn halving_pays(&self, points: &Range<usize>, order: usize) -> bool {
        let narrower = self.function.order(self.half_width(points) / 4.0, None).unwrap_or(order);
        points.len() * order.saturating_sub(narrower) > 4 * order * order
    }

    /// Where the interval's midpoint divides the points, moved so that no part is very small.
    fn middle(&self, points: &Range<usize>) -> usize {
        let (values, half_width) = (&self.values[points.clone()], self.half_width(points));
        let below = values.partition_point(|value| value - values[0] < half_width);
        points.start + below.clamp(MAX_ORDER / 2, values.len() - MAX_ORDER / 2)
    }

    /// The halves of a cluster whose sources cannot stand for it from `gap` away.
    fn must_split(&self, cluster: usize, gap: Option<f64>) -> Option<[usize; 2]> {
        let Cluster { points, halves, .. } = &self.clusters[cluster];
        halves.filter(|_| {
            let order = |gap| self.function.order(self.half_width(points), gap);
            order(gap).or_else(|| order(None)).is_none()
        })
    }

    fn cover(&mut self, root: usize) {
        let mut pending = vec![[root, root]];
        while let Some([left, right]) = pending.pop() {
            if left == right {
                match self.must_split(left, None) {
                    Some([low, high]) => pending.extend([[high, high], [low, high], [low, low]]),
                    None => self.pairs.push([left, left]),
                }
                continue;
            }
            let (lower, upper) = (&self.clusters[left].points, &self.clusters[right].points);
            let gap = Some(self.values[upper.start] - self.values[lower.end - 1]);
            let left_is_wider = self.half_width(lower) > self.half_width(upper);
            match (self.must_split(left, gap), self.must_split(right, gap)) {
                (None, None) => self.pairs.push([left, right]),
                (Some(halves), None) => pending.extend(halves.map(|half| [half, right])),
                (Some(halves), _) if left_is_wider => {
                    pending.extend(halves.map(|half| [half, right]));
                }
                (_, Some(halves)) => pending.extend(halves.map(|half| [left, half])),
            }
        }
    }
}
