//! What may be exchanged under the null hypothesis.

use std::sync::Arc;

use crate::{Stratum, Units};

/// Which labellings are as likely as the observed one, if the samples share a distribution.
///
/// Matches on this have no wildcard. So a new variant does not compile until each of them accepts
/// or refuses it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Scheme {
    /// Any two observations may exchange labels.
    Rows,
    /// Only observations of one stratum may. The strata are in a canonical order.
    Strata(Vec<Stratum>),
    /// Each run of as many positions as there are samples holds one observation of each, and there
    /// are no ties. These are strata so simple that they need no list.
    Matched,
    /// Pairs, clusters or weights. What is resampled is the units' own design, so the sampler and
    /// the null laws never meet this variant: see [`crate::Design::exchanged`].
    Units(Arc<Units>),
}

impl Scheme {
    /// Whether every labelling with the samples' sizes is equally likely. The methods that walk
    /// the lattice of cumulative counts need this.
    pub fn is_unrestricted(&self) -> bool {
        match self {
            Scheme::Rows => true,
            Scheme::Strata(_) | Scheme::Matched | Scheme::Units(_) => false,
        }
    }

    pub fn units(&self) -> Option<&Arc<Units>> {
        match self {
            Scheme::Units(units) => Some(units),
            Scheme::Rows | Scheme::Strata(_) | Scheme::Matched => None,
        }
    }
}
