//! The private thread pool, lent to one call at a time.
//!
//! A call that finds the pool taken works on its own thread until it is free. So nested and
//! concurrent calls neither oversubscribe the CPU nor queue behind one another.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// The process in which a call holds the pool, or 0. A forked child sees its parent's number
/// here, and so knows that the holder does not exist.
static HOLDER: AtomicU32 = AtomicU32::new(0);

/// The idle pool, with the process that built it. It is locked only to move the pool in or out,
/// and never waited for, since a fork may copy it locked.
static IDLE: Mutex<Option<(u32, ThreadPool)>> = Mutex::new(None);

/// The sole use of the pool, until dropped.
pub struct Loan(Option<ThreadPool>);

impl Loan {
    /// Borrows a pool of at least `threads` threads, or returns `None` if another call has it.
    pub fn take(threads: usize) -> Option<Loan> {
        let process = std::process::id();
        if HOLDER.swap(process, Ordering::Acquire) == process {
            return None;
        }
        let idle = IDLE.try_lock().ok().and_then(|mut slot| slot.take());
        let kept = idle.and_then(|(builder, pool)| {
            if builder != process {
                // Its threads did not survive the fork, and dropping it would wake them.
                std::mem::forget(pool);
                return None;
            }
            (pool.current_num_threads() >= threads).then_some(pool)
        });
        Some(Loan(kept.or_else(|| {
            let builder = ThreadPoolBuilder::new().num_threads(threads);
            builder.thread_name(|index| format!("samedist-{index}")).build().ok()
        })))
    }

    /// The pool, unless the system refused to start threads.
    pub fn pool(&self) -> Option<&ThreadPool> {
        self.0.as_ref()
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if let Ok(mut slot) = IDLE.try_lock() {
            *slot = self.0.take().map(|pool| (std::process::id(), pool));
        }
        HOLDER.store(0, Ordering::Release);
    }
}
