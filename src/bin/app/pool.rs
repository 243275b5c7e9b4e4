//! The pool of workers that runs every job's tasks.

use crate::thread::Thread;
use crate::timing;
use futures::channel::oneshot;
use futures::future::LocalBoxFuture;
use liftgauge::jobs::Backend;
use liftgauge::link::Page;
use liftgauge::{Error, Result};
use std::cell::RefCell;
use std::collections::VecDeque;
use wasm_bindgen_futures::spawn_local;

const MAX_WORKERS: usize = 8;

/// After a task this short, a worker gets its next message ahead of time, so that it does not idle
/// through the round trip. Longer tasks wait in the pool, where they can still be withdrawn.
const SHORT_TASK_MS: f64 = 10.0;

/// A worker that has spent this long on cancelled work is replaced, which takes about as long.
const STUCK_MS: u64 = 100;

/// Whose tasks go first. Each is a [`Backend`] on the one pool.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Priority {
    Answer,
    Background,
}

struct Request {
    message: Vec<u8>,
    priority: Priority,
    reply: oneshot::Sender<Result<Vec<u8>>>,
}

struct Worker {
    /// Tells the replies of a replaced worker from those of its successor.
    id: u32,
    thread: Thread,
    sent: VecDeque<Request>,
    /// When the first of `sent` began.
    busy_since: f64,
    has_short_tasks: bool,
}

#[derive(Default)]
struct Pool {
    binary: String,
    workers: Vec<Worker>,
    workers_started: u32,
    queues: [VecDeque<Request>; 2],
    /// Whether real workers can start here. Nothing is sent until that is known.
    has_workers: Option<bool>,
    is_watching: bool,
    is_paused: bool,
    gives_way: bool,
}

thread_local! {
    static POOL: RefCell<Pool> = RefCell::default();
}

/// Ends all workers and their work.
pub fn close() {
    POOL.with_borrow_mut(|pool| {
        *pool = Pool { workers_started: pool.workers_started, ..Pool::default() };
    });
}

/// Starts a worker of `page` for each core, so that they are warm before the first task.
pub fn open(page: Page) {
    close();
    let cores = leptos::prelude::window().navigator().hardware_concurrency() as usize;
    let (first, has_workers) = POOL.with_borrow_mut(|pool| {
        pool.binary = format!("{}_worker", page.name());
        pool.workers = (0..cores.clamp(1, MAX_WORKERS)).map(|_| pool.new_worker()).collect();
        (pool.workers[0].id, pool.workers[0].thread.is_worker())
    });
    spawn_local(async move {
        let has_workers = has_workers.await;
        POOL.with_borrow_mut(|pool| {
            if pool.workers.first().is_some_and(|worker| worker.id == first) {
                pool.has_workers = Some(has_workers);
                pool.workers.truncate(if has_workers { MAX_WORKERS } else { 1 });
                pool.dispatch();
            }
        });
    });
}

/// Sends nothing until the page has drawn what was just published. Busy workers would take the
/// cores from it, and stretch that drawing into a stutter.
pub fn pause_for_drawing() {
    POOL.with_borrow_mut(|pool| pool.is_paused = true);
    timing::after(0, || {
        POOL.with_borrow_mut(|pool| {
            pool.is_paused = false;
            pool.dispatch();
        });
    });
}

/// Sends nothing while files are read, as the reader needs the cores and will outdate the work.
pub fn give_way(is_reading: bool) {
    POOL.with_borrow_mut(|pool| {
        pool.gives_way = is_reading;
        pool.dispatch();
    });
}

impl Backend for Priority {
    fn submit(&self, message: Vec<u8>) -> LocalBoxFuture<'static, Result<Vec<u8>>> {
        let (reply, receiver) = oneshot::channel();
        POOL.with_borrow_mut(|pool| {
            pool.queues[*self as usize].push_back(Request { message, priority: *self, reply });
            pool.dispatch();
        });
        Box::pin(async move {
            receiver.await.unwrap_or_else(|_| Err(Error::general("The work was stopped.")))
        })
    }
}

impl Pool {
    fn new_worker(&mut self) -> Worker {
        self.workers_started += 1;
        Worker {
            id: self.workers_started,
            thread: Thread::start(&self.binary),
            sent: VecDeque::new(),
            busy_since: 0.0,
            has_short_tasks: false,
        }
    }

    /// Puts a fresh worker at `place`, and what the old one had not finished back in the queue.
    fn replace(&mut self, place: usize) {
        let fresh = self.new_worker();
        let old = std::mem::replace(&mut self.workers[place], fresh);
        for request in old.sent.into_iter().rev() {
            self.queues[request.priority as usize].push_front(request);
        }
    }

    fn dispatch(&mut self) {
        let Some(has_workers) = self.has_workers.filter(|_| !self.is_paused && !self.gives_way)
        else {
            return;
        };
        for queue in &mut self.queues {
            queue.retain(|request| !request.reply.is_canceled());
        }
        while let Some(place) = self.free_worker(has_workers) {
            let Some(request) = self.queues.iter_mut().find_map(VecDeque::pop_front) else { break };
            if self.workers[place].sent.is_empty() && !self.workers[place].thread.is_alive() {
                self.replace(place);
            }
            self.workers[place].send(request);
        }
        if has_workers && !self.is_watching && self.workers.iter().any(|w| !w.sent.is_empty()) {
            self.is_watching = true;
            timing::after(STUCK_MS / 2, || POOL.with_borrow_mut(Self::replace_stuck_workers));
        }
    }

    fn free_worker(&self, has_workers: bool) -> Option<usize> {
        // The last tasks of a stage go to whichever worker finishes first.
        let waiting = self.queues[0].len() + self.queues[1].len();
        let may_send_ahead = has_workers && waiting >= self.workers.len();
        let takes_second = |w: &Worker| may_send_ahead && w.has_short_tasks && w.sent.len() == 1;
        let idle = self.workers.iter().position(|worker| worker.sent.is_empty());
        idle.or_else(|| self.workers.iter().position(takes_second))
    }

    fn replace_stuck_workers(&mut self) {
        self.is_watching = false;
        for place in 0..self.workers.len() {
            let worker = &self.workers[place];
            let is_cancelled = worker.sent.front().is_some_and(|task| task.reply.is_canceled());
            if is_cancelled && timing::now() - worker.busy_since > STUCK_MS as f64 {
                self.replace(place);
            }
        }
        self.dispatch();
    }

    fn receive(&mut self, id: u32, reply: Result<Vec<u8>>) {
        let Some(place) = self.workers.iter().position(|worker| worker.id == id) else { return };
        let (worker, now) = (&mut self.workers[place], timing::now());
        worker.has_short_tasks = now - worker.busy_since < SHORT_TASK_MS;
        worker.busy_since = now;
        let request = worker.sent.pop_front();
        if reply.is_err() {
            self.replace(place);
        }
        if let Some(request) = request {
            // A cancelled job no longer listens.
            let _ = request.reply.send(reply);
        }
        self.dispatch();
    }
}

impl Worker {
    fn send(&mut self, request: Request) {
        let reply = self.thread.submit(request.message.clone());
        if self.sent.is_empty() {
            self.busy_since = timing::now();
        }
        self.sent.push_back(request);
        let id = self.id;
        spawn_local(async move {
            let reply = reply.await;
            POOL.with_borrow_mut(|pool| pool.receive(id, reply));
        });
    }
}
