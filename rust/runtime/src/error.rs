//! The ways in which a computation ends early.

/// Why a computation gave no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The input is wrong, or past a stated limit. The text is for the user.
    #[error("{0}")]
    Invalid(String),
    /// The caller asked to stop.
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}

/// Lets the caller stop a long loop. A check costs tens of nanoseconds; make one at least every
/// tenth of a second.
pub trait Interrupt: Sync {
    fn check(&self) -> Result<()>;
}

/// Returns `value(0)` to `value(length − 1)`, which may take long enough to need a way to stop.
pub fn tabulate<T>(
    length: usize,
    stop: &dyn Interrupt,
    value: impl Fn(usize) -> T,
) -> Result<Vec<T>> {
    const PIECE: usize = 1 << 16;
    let mut values = Vec::with_capacity(length);
    while values.len() + PIECE < length {
        values.extend((values.len()..values.len() + PIECE).map(&value));
        stop.check()?;
    }
    values.extend((values.len()..length).map(value));
    Ok(values)
}

/// An [`Interrupt`] that never stops anything.
pub struct Uninterrupted;

impl Interrupt for Uninterrupted {
    fn check(&self) -> Result<()> {
        Ok(())
    }
}
