//! The threads on which async renders run. A render stays on the one that has started it.
//!
//! There are as many as the machine has cores, within bounds, and they end when they are idle. One
//! whose render must wait without pausing does not count, and takes no new render meanwhile.

use crate::runtime::Wait;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::io;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError, mpsc};
use std::task::{Context, Wake, Waker};
use std::thread::{self, ThreadId};
use std::time::Duration;

const IDLE_TIME: Duration = Duration::from_secs(10);

static USUAL_COUNT: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(2, usize::from).clamp(2, 16));

/// A render, which cannot leave its thread.
type Task = Pin<Box<dyn Future<Output = ()>>>;

/// What makes one.
type Job = Box<dyn FnOnce() -> Task + Send>;

enum Event {
    NewJob,
    /// The task with this number can go on.
    Woken(u64),
}

struct Pool {
    jobs: VecDeque<Job>,
    idle: Vec<(ThreadId, mpsc::Sender<Event>)>,
    /// How many workers take jobs.
    available: usize,
}

fn pool() -> MutexGuard<'static, Pool> {
    static POOL: Mutex<Pool> =
        Mutex::new(Pool { jobs: VecDeque::new(), idle: Vec::new(), available: 0 });
    POOL.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pool {
    /// Sees to it that a worker will look at the jobs, with no more than `most` available.
    fn rouse(&mut self, most: usize) -> io::Result<()> {
        if let Some((_, worker)) = self.idle.pop() {
            // A worker leaves the list before it ends, so this cannot fail.
            let _ = worker.send(Event::NewJob);
        } else if self.available < most {
            thread::Builder::new().name("sigla render".to_owned()).spawn(work)?;
            self.available += 1;
        }
        Ok(())
    }
}

pub(super) fn submit(job: Job) -> io::Result<()> {
    // A host's function that waits for a render of its own keeps its worker from running it.
    let is_nested = WORKER.with(|worker| worker.get().is_some());
    let mut pool = pool();
    let roused = pool.rouse(if is_nested { usize::MAX } else { *USUAL_COUNT });
    if is_nested || pool.available == 0 {
        roused?;
    }
    if is_nested {
        pool.jobs.push_front(job);
    } else {
        pool.jobs.push_back(job);
    }
    Ok(())
}

struct TaskWaker {
    task: u64,
    worker: mpsc::Sender<Event>,
}

impl Wake for TaskWaker {
    fn wake(self: Arc<Self>) {
        // A worker that has ended has no tasks.
        let _ = self.worker.send(Event::Woken(self.task));
    }
}

struct Worker {
    inbox: mpsc::Receiver<Event>,
    address: mpsc::Sender<Event>,
    /// A task is taken out while it runs.
    paused: RefCell<HashMap<u64, Task>>,
    last_number: Cell<u64>,
    is_blocked: Cell<bool>,
}

thread_local! {
    static WORKER: OnceCell<Rc<Worker>> = const { OnceCell::new() };
}

fn this_worker() -> Rc<Worker> {
    WORKER.with(|worker| worker.get_or_init(|| Rc::new(Worker::new())).clone())
}

fn work() {
    let worker = this_worker();
    let mut is_wanted = true;
    while is_wanted {
        is_wanted = worker.take_turn();
    }
}

impl Worker {
    fn new() -> Worker {
        let (address, inbox) = mpsc::channel();
        let paused = RefCell::default();
        Worker { inbox, address, paused, last_number: Cell::new(0), is_blocked: Cell::new(false) }
    }

    fn new_number(&self) -> u64 {
        self.last_number.set(self.last_number.get() + 1);
        self.last_number.get()
    }

    fn waker(&self, task: u64) -> Waker {
        Arc::new(TaskWaker { task, worker: self.address.clone() }).into()
    }

    fn run(&self, number: u64, mut task: Task) {
        let progress = task.as_mut().poll(&mut Context::from_waker(&self.waker(number)));
        if progress.is_pending() {
            self.paused.borrow_mut().insert(number, task);
        }
    }

    fn handle(&self, event: Event) {
        let Event::Woken(number) = event else { return };
        let task = self.paused.borrow_mut().remove(&number);
        if let Some(task) = task {
            self.run(number, task);
        }
    }

    /// Runs a task that can go on and starts a new one, or else waits. Tells whether to go on.
    fn take_turn(&self) -> bool {
        let event = self.inbox.try_recv().ok();
        let had_event = event.is_some();
        event.into_iter().for_each(|event| self.handle(event));

        let mut pool = pool();
        let job = pool.jobs.pop_front();
        match job {
            Some(job) => {
                drop(pool);
                self.run(self.new_number(), job());
                true
            }
            None => had_event || self.rest(pool),
        }
    }

    /// Waits for something to do, and tells whether the worker is still wanted.
    fn rest(&self, mut locked: MutexGuard<Pool>) -> bool {
        let has_tasks = !self.paused.borrow().is_empty();
        if !has_tasks && locked.available > *USUAL_COUNT {
            locked.available -= 1;
            return false;
        }
        let own_id = thread::current().id();
        locked.idle.push((own_id, self.address.clone()));
        drop(locked);

        let event = self.inbox.recv_timeout(IDLE_TIME).ok();

        let mut locked = pool();
        locked.idle.retain(|(id, _)| *id != own_id);
        if event.is_none() && !has_tasks && locked.jobs.is_empty() {
            locked.available -= 1;
            return false;
        }
        drop(locked);
        event.into_iter().for_each(|event| self.handle(event));
        true
    }
}

/// Waits on a worker for a render that cannot pause. The worker's other renders go on above it.
pub(super) fn block_on(mut wait: Wait) {
    let worker = this_worker();
    let was_blocked = worker.is_blocked.replace(true);
    if !was_blocked {
        let mut pool = pool();
        pool.available -= 1;
        if !pool.jobs.is_empty() {
            // Without a new thread, the jobs wait until one is free.
            let _ = pool.rouse(*USUAL_COUNT);
        }
    }

    let waker = worker.waker(worker.new_number());
    loop {
        let progress = wait.as_mut().poll(&mut Context::from_waker(&waker));
        if progress.is_ready() {
            break;
        }
        worker.inbox.recv().into_iter().for_each(|event| worker.handle(event));
    }

    worker.is_blocked.set(was_blocked);
    if !was_blocked {
        pool().available += 1;
    }
}
