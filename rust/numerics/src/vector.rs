//! Run-time choice of the instruction set.
//!
//! A kernel is written once, as plain loops over fixed-size arrays, and [`Isa::run`] compiles it
//! for each instruction set. Every lane performs the same IEEE operations in the same order on
//! each, so results agree to the last bit.

use std::sync::OnceLock;

use samedist_runtime::{Error, Result};

/// The environment variable that forces an instruction set.
const OVERRIDE: &str = "SAMEDIST_SIMD";

/// An instruction set. Holding a value proves that the CPU supports it.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    /// The target's baseline: SSE2 on x86-64, NEON on ARM.
    Portable,
}

impl Isa {
    /// The instruction sets of this CPU, widest first.
    pub fn available() -> Vec<Isa> {
        let candidates = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Isa::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Isa::Avx2),
            Some(Isa::Portable),
        ];
        candidates.into_iter().flatten().collect()
    }

    /// The instruction set that `SAMEDIST_SIMD` names, or else the widest.
    pub fn selected() -> Result<Isa> {
        static SELECTED: OnceLock<Result<Isa>> = OnceLock::new();
        let wanted = || std::env::var(OVERRIDE).unwrap_or_default();
        SELECTED.get_or_init(|| Isa::named(&wanted())).clone()
    }

    fn named(name: &str) -> Result<Isa> {
        let available = Isa::available();
        let matches = |isa: &&Isa| name.is_empty() || isa.name().eq_ignore_ascii_case(name);
        available.iter().find(matches).copied().ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|isa| isa.name()).collect();
            let names = names.join(", ");
            Error::Invalid(format!("{OVERRIDE} is {name:?}, but this CPU offers: {names}"))
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => "avx2",
            Isa::Portable => "portable",
        }
    }

    /// Runs `kernel` compiled for this instruction set. Only inlined code is so compiled: mark
    /// the closure, and all that its loops call, `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        match self {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(simd) => simd.vectorize(kernel),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(simd) => simd.vectorize(kernel),
            Isa::Portable => kernel(),
        }
    }
}
