//! An ordered collection that can count its keys below a bound: a B+ tree with subtree sizes.

/// A node splits when it passes this many entries. Tests need deep trees from little data.
const FANOUT: usize = if cfg!(test) { 4 } else { 64 };

/// Every operation takes time logarithmic in the number of keys ever inserted.
pub struct RankTree<K> {
    /// A leaf's keys; in a branch, the bound that separates each child from the next.
    keys: Vec<K>,
    sizes: Vec<usize>,
    children: Vec<RankTree<K>>,
}

impl<K: Copy + Ord> RankTree<K> {
    pub fn new() -> Self {
        RankTree { keys: Vec::new(), sizes: Vec::new(), children: Vec::new() }
    }

    /// The number of keys below `key`.
    pub fn rank(&self, key: K) -> usize {
        let (mut node, mut rank) = (self, 0);
        loop {
            let slot = node.keys.partition_point(|&other| other < key);
            let Some(child) = node.children.get(slot) else { return rank + slot };
            rank += node.sizes[..slot].iter().sum::<usize>();
            node = child;
        }
    }

    pub fn insert(&mut self, key: K) {
        if self.keys.len() >= FANOUT {
            let old = std::mem::replace(self, Self::new());
            self.sizes.push(old.len());
            self.children.push(old);
            self.split_child(0);
        }
        let mut node = self;
        loop {
            let mut slot = node.keys.partition_point(|&other| other <= key);
            if node.children.is_empty() {
                return node.keys.insert(slot, key);
            }
            if node.children[slot].keys.len() >= FANOUT {
                node.split_child(slot);
                slot += usize::from(node.keys[slot] <= key);
            }
            node.sizes[slot] += 1;
            node = &mut node.children[slot];
        }
    }

    /// Removes a key that is present exactly once. Nodes never merge, but empty ones are dropped.
    pub fn remove(&mut self, key: K) {
        let slot = self.keys.partition_point(|&other| other <= key);
        if self.children.is_empty() {
            self.keys.remove(slot - 1);
        } else if self.sizes[slot] == 1 && self.children.len() > 1 {
            self.keys.remove(slot.saturating_sub(1));
            self.sizes.remove(slot);
            self.children.remove(slot);
        } else {
            self.sizes[slot] -= 1;
            self.children[slot].remove(key);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.keys.is_empty() && self.len() == 0
    }

    fn len(&self) -> usize {
        if self.children.is_empty() { self.keys.len() } else { self.sizes.iter().sum() }
    }

    fn split_child(&mut self, slot: usize) {
        const HALF: usize = FANOUT / 2;
        let left = &mut self.children[slot];
        let bound = left.keys[HALF];
        let mut right = Self::new();
        right.keys.reserve_exact(FANOUT);
        if left.children.is_empty() {
            right.keys.extend(left.keys.drain(HALF..));
        } else {
            right.keys.extend(left.keys.drain(HALF..).skip(1));
            right.sizes = left.sizes.split_off(HALF + 1);
            right.children = left.children.split_off(HALF + 1);
        }
        self.sizes[slot] -= right.len();
        self.keys.insert(slot, bound);
        self.sizes.insert(slot + 1, right.len());
        self.children.insert(slot + 1, right);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::seeded())]

        #[test]
        fn ranks_match_a_plain_set(toggles in prop::collection::vec(0..60u8, 0..400)) {
            let (mut tree, mut set) = (RankTree::new(), BTreeSet::new());
            for key in toggles {
                if set.remove(&key) {
                    tree.remove(key);
                } else {
                    tree.insert(key);
                    set.insert(key);
                }
                prop_assert_eq!(tree.is_empty(), set.is_empty());
                prop_assert!((0..=60).all(|bound| tree.rank(bound) == set.range(..bound).count()));
            }
        }
    }
}
