//! The threads of one rank: the calling thread, which alone talks to MPI, and a `rayon` pool of our
//! own.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::JoinHandle;

use crate::error::{Result, fail};

/// The calling thread, which is thread 0, and its workers.
pub struct Team {
    /// None for a team of one.
    pool: Option<rayon::ThreadPool>,
    workers: Vec<JoinHandle<()>>,
}

impl Team {
    pub fn new(size: usize) -> Result<Self> {
        let mut workers = Vec::new();
        if size <= 1 {
            return Ok(Self {
                pool: None,
                workers,
            });
        }

        // We start the threads ourselves, to have handles by which `drop` can wait for them.
        let start_worker = |worker: rayon::ThreadBuilder| {
            let thread = std::thread::Builder::new().name("polynewton".into());
            workers.push(thread.spawn(|| worker.run())?);
            Ok(())
        };
        let built = rayon::ThreadPoolBuilder::new()
            .num_threads(size - 1)
            .spawn_handler(start_worker)
            .build();

        match built {
            Ok(pool) => Ok(Self {
                pool: Some(pool),
                workers,
            }),
            Err(error) => fail!(OutOfRange, "{size} threads could not be started: {error}"),
        }
    }

    pub fn size(&self) -> usize {
        self.workers.len() + 1
    }

    /// Runs `first` here and, at the same time, `others` on threads 1, 2, ….
    pub fn run<R>(&self, first: impl FnOnce() -> R, others: impl Fn(usize) + Sync) -> R {
        let Some(pool) = &self.pool else {
            return first();
        };
        let others = &others;
        pool.in_place_scope(|scope| {
            for thread in 1..self.size() {
                scope.spawn(move |_| others(thread));
            }
            first()
        })
    }

    /// Hands each item to the next free thread, which starts with a `workspace` of its own.
    pub fn share_with<I: Iterator + Send, W>(
        &self,
        items: I,
        workspace: impl Fn(usize) -> W + Sync,
        work: impl Fn(&mut W, I::Item) + Sync,
    ) {
        if self.pool.is_none() {
            let mut workspace = workspace(0);
            for item in items {
                work(&mut workspace, item);
            }
            return;
        }

        // The lock is held only while an item is taken.
        let items = Mutex::new(items);
        let next = || items.lock().ok()?.next();
        let serve = |thread| {
            let mut workspace = workspace(thread);
            while let Some(item) = next() {
                work(&mut workspace, item);
            }
        };
        self.run(|| serve(0), serve);
    }

    /// Hands each item to the next free thread.
    pub fn share<I: Iterator + Send>(&self, items: I, work: impl Fn(I::Item) + Sync) {
        self.share_with(items, |_| (), |(), item| work(item));
    }

    /// The results of `work` on `0..count`, in order.
    pub fn map<T: Send>(&self, count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let mut results: Vec<Option<T>> = (0..count).map(|_| None).collect();
        self.share(results.iter_mut().enumerate(), |(index, result)| {
            *result = Some(work(index))
        });
        results.into_iter().flatten().collect()
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        // rayon only tells its threads to end, and PetscFinalize may close the library next.
        self.pool = None;
        for worker in self.workers.drain(..) {
            // A panic in its work has already reached the caller of `run`.
            let _ = worker.join();
        }
    }
}

/// A barrier that spins, as the waits between two degrees are far shorter than a sleep.
pub struct Barrier {
    size: usize,
    /// Counted over all rounds, so that it never has to be reset.
    arrivals: AtomicUsize,
}

impl Barrier {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            arrivals: AtomicUsize::new(0),
        }
    }

    pub fn wait(&self) {
        /// After a longer wait, the missing thread may well be waiting for this core.
        const SPINS_BEFORE_YIELDING: usize = 200;
        if self.size == 1 {
            return;
        }

        let earlier_arrivals = self.arrivals.fetch_add(1, Ordering::AcqRel);
        let round = earlier_arrivals / self.size;
        let end_of_round = (round + 1) * self.size;

        let mut spins = 0;
        while self.arrivals.load(Ordering::Acquire) < end_of_round {
            spins += 1;
            if spins < SPINS_BEFORE_YIELDING {
                std::hint::spin_loop();
            } else {
                std::thread::yield_now();
            }
        }
    }
}

/// Cuts `slice` into consecutive pieces of the given lengths.
pub fn pieces<T>(
    mut slice: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [T]> {
    lengths.map(move |length| slice.split_off_mut(..length).expect("the pieces fit"))
}

/// The owner of each item, when `owners` take consecutive items of about the same total cost.
pub fn shares(costs: &[f64], owners: usize) -> Vec<usize> {
    let total = costs.iter().sum::<f64>().max(f64::MIN_POSITIVE);

    let mut owner_of_item = Vec::with_capacity(costs.len());
    let mut before = 0.0;
    for cost in costs {
        // An item goes to the share that holds its middle.
        let middle = before + cost / 2.0;
        let owner = (middle / total * owners as f64) as usize;
        owner_of_item.push(owner.min(owners - 1));
        before += cost;
    }
    owner_of_item
}
