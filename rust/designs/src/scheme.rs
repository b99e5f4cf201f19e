//! What may be exchanged under the null hypothesis.

/// Which labellings are as likely as the observed one, if the samples share a distribution.
///
/// The sampler and every null law match on this without a wildcard. So a new variant does not
/// compile until each of them accepts or refuses it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Scheme {
    /// Any two observations may exchange labels.
    Rows,
    /// Only observations of one stratum may. There are at least two strata, in a canonical order.
    Strata(Vec<crate::Stratum>),
}

impl Scheme {
    /// Whether every labelling with the samples' sizes is equally likely. The methods that walk
    /// the lattice of cumulative counts need this.
    pub fn is_unrestricted(&self) -> bool {
        match self {
            Scheme::Rows => true,
            Scheme::Strata(_) => false,
        }
    }
}
