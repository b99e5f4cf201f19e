//! Statistics by name.

use std::collections::BTreeMap;
use std::sync::Arc;

use samedist_designs::{Design, Exchange, Pooled};
use samedist_runtime::{Error, Interrupt, Result, ensure};

use crate::centred::{self, Setup};
use crate::statistic::Statistic;
use crate::{
    area, bws, chi_square, kernel, kuiper, pairs, quadratic, rank_scores, scores, smirnov, zhang,
};

pub(crate) type Prepared = Result<Box<dyn Statistic>>;

/// A statistic where rows are exchanged, and every stratum has the same shares of the samples.
enum Plain {
    /// It depends on the design alone, so tests with one design share a null law.
    Ranks(fn(&Arc<Design>, &Spec, &dyn Interrupt) -> Prepared),
    Values(fn(&Pooled, &Spec, &dyn Interrupt) -> Prepared),
}

/// The same statistic for unequal shares, clusters and weights.
enum Centred {
    /// A form that reads the samples' gaps from their expectations.
    Gaps(fn(Setup, &Spec) -> Prepared),
    /// The plain form looks at the scheme itself.
    Itself,
}

fn family(name: &str) -> Result<(Plain, Centred)> {
    use Centred::{Gaps, Itself};
    use Plain::{Ranks, Values};
    Ok(match name {
        "anderson_darling" => (Ranks(quadratic::anderson_darling), Gaps(centred::anderson_darling)),
        "kernel" => (Values(kernel::prepare), Itself),
        "kernel_features" => (Values(kernel::features::prepare), Itself),
        "bws" => (Ranks(bws::prepare), Gaps(centred::bws)),
        "chi_square" => (Ranks(chi_square::prepare), Gaps(centred::chi_square)),
        "dts" => (Values(area::dts), Gaps(centred::dts)),
        "kuiper" => (Ranks(kuiper::prepare), Gaps(centred::kuiper)),
        "lehmann_rosenblatt" => {
            (Ranks(quadratic::lehmann_rosenblatt), Gaps(centred::lehmann_rosenblatt))
        }
        "rank_scores" => (Ranks(rank_scores::prepare), Itself),
        "smirnov" => (Ranks(smirnov::prepare), Gaps(centred::smirnov)),
        "value_scores" => (Values(scores::of_values), Itself),
        "wasserstein" => (Values(area::wasserstein), Gaps(centred::wasserstein)),
        "zhang_a" => (Ranks(zhang::a), Gaps(centred::zhang_a)),
        "zhang_c" => (Ranks(zhang::c), Gaps(centred::zhang_c)),
        "zhang_k" => (Ranks(zhang::k), Gaps(centred::zhang_k)),
        _ => return Err(Error::Invalid(format!("there is no statistic called {name:?}"))),
    })
}

/// The value of an option.
#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    Text(String),
    Number(f64),
    Numbers(Arc<[f64]>),
}

/// A statistic's family and options.
#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub family: String,
    pub options: BTreeMap<String, Setting>,
}

impl Spec {
    /// A spec whose options are all text.
    pub fn new(family: &str, options: &[(&str, &str)]) -> Spec {
        let owned = |&(name, text): &(&str, &str)| (name.into(), Setting::Text(text.into()));
        Spec { family: family.into(), options: options.iter().map(owned).collect() }
    }

    pub fn is_rank_based(&self) -> bool {
        matches!(family(&self.family), Ok((Plain::Ranks(_), _)))
    }

    /// The statistic, which scores labellings of the pooled data's exchanged design.
    pub fn prepare(&self, pooled: &Pooled, stop: &dyn Interrupt) -> Prepared {
        let (plain, centred) = family(&self.family)?;
        if let Some(units) = pooled.design.scheme().units()
            && let Exchange::Pairs(subjects) = &units.exchange
        {
            if self.family == "rank_scores" && rank_scores::are_plain_ranks(self)? {
                return pairs::ranks_within_subjects(pooled, units, self);
            } else if !self.family.ends_with("_scores") {
                let rows = Pooled { design: subjects.clone(), ..pooled.clone() };
                return Ok(pairs::on_rows(self.prepare(&rows, stop)?, subjects, units));
            }
        }
        if let Centred::Gaps(prepare) = centred
            && let Some(setup) = Setup::of(pooled)
        {
            return prepare(setup, self);
        }
        match plain {
            Plain::Ranks(prepare) => prepare(&pooled.design, self, stop),
            Plain::Values(prepare) => prepare(pooled, self, stop),
        }
    }

    /// Prepares a rank statistic for a design without strata, which needs no data.
    pub fn prepare_for(&self, design: &Arc<Design>, stop: &dyn Interrupt) -> Prepared {
        match family(&self.family)?.0 {
            Plain::Ranks(prepare) if design.scheme().is_unrestricted() => {
                prepare(design, self, stop)
            }
            _ => Err(Error::Invalid(format!("{} needs data", self.family))),
        }
    }

    /// The choice that the text of `option` names, or the first if it is not set.
    pub(crate) fn choice<T: Copy>(&self, option: &str, choices: &[(&str, T)]) -> Result<T> {
        let named = |name| match self.options.get(option) {
            Some(setting) => matches!(setting, Setting::Text(text) if text == name),
            None => true,
        };
        let chosen = choices.iter().find(|(name, _)| named(name)).map(|&(_, choice)| choice);
        chosen.ok_or_else(|| Error::Invalid(format!("{} has no such {option}", self.family)))
    }

    pub fn number(&self, option: &str) -> Option<f64> {
        match self.options.get(option) {
            Some(&Setting::Number(number)) => Some(number),
            _ => None,
        }
    }

    pub fn numbers(&self, option: &str) -> Option<&Arc<[f64]>> {
        match self.options.get(option) {
            Some(Setting::Numbers(numbers)) => Some(numbers),
            _ => None,
        }
    }

    pub(crate) fn require_two_samples(&self, design: &Design) -> Result<()> {
        let samples = design.samples();
        ensure!(samples == 2, "{} takes two samples, not {samples}", self.family);
        Ok(())
    }
}
