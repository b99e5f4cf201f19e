//! One call's threads, progress and interruption.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use crate::threads::Loan;
use crate::{Error, Interrupt, Result};

/// How often the calling thread reports progress and asks whether to go on.
const POLL_PERIOD: Duration = Duration::from_millis(50);

/// Waking other threads costs about this long, so a shorter loop is not shared.
const SOLO_PERIOD: Duration = Duration::from_micros(100);

/// Receives the progress made since the last poll, and says whether to go on.
pub type Poll<'a> = &'a (dyn Fn(u64) -> bool + Sync);

/// The context of one call. The thread that creates it takes part in the work, and is the only
/// one that polls.
pub struct Job<'a> {
    workers: OnceLock<usize>,
    poll: Poll<'a>,
    caller: ThreadId,
    started: Instant,
    periods_polled: AtomicU64,
    unreported: AtomicU64,
    stopped: AtomicBool,
}

impl<'a> Job<'a> {
    /// Without `workers`, the job uses every CPU that affinity and quotas allow.
    pub fn new(workers: Option<usize>, poll: Poll<'a>) -> Self {
        Job {
            workers: workers.map_or_else(OnceLock::new, OnceLock::from),
            poll,
            caller: thread::current().id(),
            started: Instant::now(),
            periods_polled: AtomicU64::new(0),
            unreported: AtomicU64::new(0),
            stopped: AtomicBool::new(false),
        }
    }

    /// A job that reports to nobody and is never interrupted.
    pub fn unwatched(workers: usize) -> Self {
        Job::new(Some(workers), &|_| true)
    }

    /// Records progress, in the unit that the caller displays.
    pub fn advance(&self, amount: u64) {
        self.unreported.fetch_add(amount, Relaxed);
    }

    /// Takes the progress that no poll has reported yet.
    pub fn take_progress(&self) -> u64 {
        self.unreported.swap(0, Relaxed)
    }

    fn workers(&self) -> usize {
        *self.workers.get_or_init(|| thread::available_parallelism().map_or(1, usize::from))
    }

    /// Runs `step` once for each unit in `0..units`, and returns each thread's state.
    ///
    /// Which thread gets which unit is arbitrary, so combine the states by an exact operation,
    /// such as adding integers.
    pub fn fold<S: Send>(
        &self,
        units: usize,
        start: impl Fn() -> S + Sync,
        step: impl Fn(&mut S, usize) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        self.fold_after(SOLO_PERIOD, units, start, step)
    }

    /// Computes `work(unit)` for each unit in `0..units`, in order of unit. Units should be
    /// substantial: the threads are woken at once.
    pub fn map<T: Send>(
        &self,
        units: usize,
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.map_after(Duration::ZERO, units, || (), |(), unit| work(unit))
    }

    /// As [`Job::map`], with a unit for each of `items`.
    pub fn map_owned<I: Send, T: Send>(
        &self,
        items: Vec<I>,
        work: impl Fn(I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let items: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
        self.map(items.len(), |unit| work(take(&items[unit]).expect("each unit runs once")))
    }

    /// As [`Job::map`], for units of any size, and with scratch space for each thread.
    pub fn map_with<S: Send, T: Send>(
        &self,
        units: usize,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.map_after(SOLO_PERIOD, units, scratch, work)
    }

    fn map_after<S: Send, T: Send>(
        &self,
        solo_period: Duration,
        units: usize,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let start = || (scratch(), Vec::new());
        let parts = self.fold_after(solo_period, units, start, |(scratch, done), unit| {
            done.push((unit, work(scratch, unit)?));
            Ok(())
        })?;
        let mut values: Vec<_> = (0..units).map(|_| None).collect();
        for (unit, value) in parts.into_iter().flat_map(|(_, done)| done) {
            values[unit] = Some(value);
        }
        Ok(values.into_iter().flatten().collect())
    }

    fn fold_after<S: Send>(
        &self,
        solo_period: Duration,
        units: usize,
        start: impl Fn() -> S + Sync,
        step: impl Fn(&mut S, usize) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let began = Instant::now();
        let mut state = start();
        for unit in 0..units {
            if let Some((loan, helpers)) = self.recruit(units - unit, began, solo_period) {
                let (started, finished) = (Mutex::new(Some(state)), Mutex::new(Vec::new()));
                self.share(&loan, helpers, unit..units, &|units| {
                    let mut state = take(&started).unwrap_or_else(&start);
                    for unit in units {
                        self.check()?;
                        step(&mut state, unit)?;
                    }
                    finished.lock().unwrap_or_else(PoisonError::into_inner).push(state);
                    Ok(())
                })?;
                return Ok(finished.into_inner().unwrap_or_else(PoisonError::into_inner));
            }
            self.check()?;
            step(&mut state, unit)?;
        }
        Ok(vec![state])
    }

    /// Borrows the pool, with the number of its threads to use, if the units left are worth it.
    fn recruit(&self, left: usize, began: Instant, solo_period: Duration) -> Option<(Loan, usize)> {
        (left > 1 && began.elapsed() >= solo_period && self.workers() > 1).then_some(())?;
        let helpers = self.workers().min(left) - 1;
        Some((Loan::take(helpers)?, helpers))
    }

    /// Runs `drain` on each thread. It is not generic, which keeps builds quick.
    fn share(&self, loan: &Loan, helpers: usize, units: Range<usize>, drain: &Drain) -> Result<()> {
        let next = AtomicUsize::new(units.start);
        // Claiming several units at a time keeps the threads off each other's cache line.
        let claim = (units.len() / (256 * (helpers + 1))).max(1);
        let claimed = || {
            let first = next.fetch_add(claim, Relaxed);
            (first < units.end).then(|| first..units.end.min(first + claim))
        };
        let work = || {
            drain(&mut std::iter::from_fn(claimed).flatten())
                .inspect_err(|_| next.store(units.end, Relaxed))
        };
        let Some(pool) = loan.pool() else {
            return work();
        };
        pool.in_place_scope(|scope| {
            let (sender, finished) = mpsc::channel();
            for sender in vec![sender; helpers] {
                scope.spawn(move |_| drop(sender.send(work())));
            }
            let mut outcome = work();
            loop {
                match finished.recv_timeout(POLL_PERIOD) {
                    Ok(theirs) => outcome = outcome.and(theirs),
                    Err(RecvTimeoutError::Timeout) => outcome = outcome.and(self.check()),
                    Err(RecvTimeoutError::Disconnected) => return outcome,
                }
            }
        })
    }
}

/// One thread's work on the units that it is dealt.
type Drain<'a> = dyn Fn(&mut dyn Iterator<Item = usize>) -> Result<()> + Sync + 'a;

fn take<T>(slot: &Mutex<Option<T>>) -> Option<T> {
    slot.lock().unwrap_or_else(PoisonError::into_inner).take()
}

impl Interrupt for Job<'_> {
    fn check(&self) -> Result<()> {
        if !self.stopped.load(Relaxed) && thread::current().id() == self.caller {
            let period = (self.started.elapsed().as_millis() / POLL_PERIOD.as_millis()) as u64;
            if period > self.periods_polled.load(Relaxed) {
                self.periods_polled.store(period, Relaxed);
                self.stopped.store(!(self.poll)(self.take_progress()), Relaxed);
            }
        }
        if self.stopped.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_loops_visit_every_unit_in_order() {
        let job = Job::unwatched(4);
        let sums = job.map(50, |outer| Ok(job.map(outer, Ok)?.iter().sum::<usize>()));
        let expected: Vec<usize> = (0..50).map(|outer| (0..outer).sum()).collect();
        assert_eq!(sums, Ok(expected));
    }

    #[test]
    fn a_refusing_poll_stops_an_endless_loop() {
        let job = Job::new(Some(3), &|_| false);
        assert_eq!(job.fold(1 << 60, || (), |(), _| Ok(())), Err(Error::Interrupted));
    }

    #[test]
    fn an_error_in_one_unit_is_returned() {
        let error = Error::Invalid("unit 70".into());
        let work = |unit| if unit == 70 { Err(error.clone()) } else { Ok(unit) };
        assert_eq!(Job::unwatched(3).map(100, work), Err(error.clone()));
    }
}
