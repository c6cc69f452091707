//! Runs the layers of a network side by side, since none needs the values of another.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use systole_simulator::RunOptions;

/// The compiler recurs as deeply as it may on the main thread.
const STACK_BYTES: usize = 8 << 20;

/// Gives the threads for so many jobs, and leaves in the options those that each job may use.
pub(crate) fn share(options: &mut RunOptions, jobs: usize) -> usize {
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    let all = options.threads.unwrap_or_else(cores).max(1);
    let threads = jobs.clamp(1, all);
    options.threads = Some(all / threads);
    threads
}

/// The results of so many jobs, or the error of the first that fails, as if they had run in turn.
///
/// The calling thread is one of the `threads`, and tells `started` of each job in order.
pub(crate) fn in_order<T: Send, E: Send>(
    count: usize,
    threads: usize,
    job: impl Fn(usize) -> Result<T, E> + Sync,
    mut started: impl FnMut(usize),
) -> Result<Vec<T>, E> {
    let next = AtomicUsize::new(0);
    let work = |starting: &mut dyn FnMut(usize)| {
        let mut done = Vec::new();
        while let at = next.fetch_add(1, Ordering::Relaxed)
            && at < count
        {
            starting(at);
            done.push((at, job(at).inspect_err(|_| next.store(count, Ordering::Relaxed))));
        }
        done
    };
    let mut told = 0;
    let mut all = thread::scope(|scope| {
        // Where the system refuses a thread, the others do its share.
        let builder = || thread::Builder::new().stack_size(STACK_BYTES);
        let spawn = |_| builder().spawn_scoped(scope, || work(&mut |_| {})).ok();
        let helpers = Vec::from_iter((1..threads).filter_map(spawn));
        let mut all =
            work(&mut |at| (std::mem::replace(&mut told, at + 1)..=at).for_each(&mut started));
        for helper in helpers {
            all.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        all
    });
    (told..all.len()).for_each(started);
    all.sort_by_key(|(at, _)| *at);
    all.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::in_order;

    #[test]
    fn results_starts_and_errors_keep_their_order() {
        for threads in [1, 2, 5] {
            let mut started = Vec::new();
            let squares = in_order(200, threads, |at| Ok::<_, ()>(at * at), |at| started.push(at));
            assert_eq!(squares, Ok(Vec::from_iter((0..200).map(|at| at * at))));
            assert_eq!(started, Vec::from_iter(0..200));
            let failing = |at| if at < 70 { Ok(()) } else { Err(at) };
            assert_eq!(in_order(200, threads, failing, |_| {}), Err(70));
        }
    }
}
