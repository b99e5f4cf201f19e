//! Statistics by name.

use std::collections::BTreeMap;
use std::sync::Arc;

use samedist_designs::{Design, Pooled};
use samedist_runtime::{Error, Interrupt, Result, ensure};

use crate::statistic::Statistic;
use crate::{area, bws, kernel, kuiper, quadratic, rank_scores, scores, smirnov, zhang};

pub(crate) type Prepared = Result<Box<dyn Statistic>>;

enum Family {
    /// It depends on the design alone, so tests with one design share a null law.
    Ranks(fn(&Arc<Design>, &Spec, &dyn Interrupt) -> Prepared),
    Values(fn(&Pooled, &Spec, &dyn Interrupt) -> Prepared),
}

fn family(name: &str) -> Result<Family> {
    use Family::{Ranks, Values};
    Ok(match name {
        "anderson_darling" => Ranks(quadratic::anderson_darling),
        "kernel" => Values(kernel::prepare),
        "bws" => Ranks(bws::prepare),
        "dts" => Values(area::dts),
        "kuiper" => Ranks(kuiper::prepare),
        "lehmann_rosenblatt" => Ranks(quadratic::lehmann_rosenblatt),
        "rank_scores" => Ranks(rank_scores::prepare),
        "smirnov" => Ranks(smirnov::prepare),
        "value_scores" => Values(scores::of_values),
        "wasserstein" => Values(area::wasserstein),
        "zhang_a" => Ranks(zhang::a),
        "zhang_c" => Ranks(zhang::c),
        "zhang_k" => Ranks(zhang::k),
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
        matches!(family(&self.family), Ok(Family::Ranks(_)))
    }

    pub fn prepare(&self, pooled: &Pooled, stop: &dyn Interrupt) -> Prepared {
        match family(&self.family)? {
            Family::Ranks(prepare) => prepare(&pooled.design, self, stop),
            Family::Values(prepare) => prepare(pooled, self, stop),
        }
    }

    /// Prepares a rank statistic, which needs no data.
    pub fn prepare_for(&self, design: &Arc<Design>, stop: &dyn Interrupt) -> Prepared {
        match family(&self.family)? {
            Family::Ranks(prepare) => prepare(design, self, stop),
            Family::Values(_) => Err(Error::Invalid(format!("{} needs data", self.family))),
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
