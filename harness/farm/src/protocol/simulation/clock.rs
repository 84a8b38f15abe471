//! Simulated time, and tasks that run in it in an order that depends on nothing but the seed.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

type Task = Pin<Box<dyn Future<Output = ()>>>;
type Woken = Arc<Mutex<VecDeque<usize>>>;

#[derive(Default)]
pub struct Clock {
    now: Cell<Duration>,
    /// By their time, and the order in which they were set.
    timers: RefCell<BTreeMap<(Duration, u64), Waker>>,
    timers_set: Cell<u64>,
    tasks: RefCell<Vec<Option<Task>>>,
    woken: Woken,
}

struct Alarm(usize, Woken);

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.1.lock().unwrap().push_back(self.0);
    }
}

impl Clock {
    pub fn now(&self) -> Duration {
        self.now.get()
    }

    pub async fn pause(&self, time: Duration) {
        let key = (self.now() + time, self.timers_set.replace(self.timers_set.get() + 1));
        std::future::poll_fn(|task| match self.now() >= key.0 {
            true => Poll::Ready(()),
            false => {
                self.timers.borrow_mut().insert(key, task.waker().clone());
                Poll::Pending
            }
        })
        .await;
    }

    pub fn spawn(&self, task: impl Future<Output = ()> + 'static) {
        let mut tasks = self.tasks.borrow_mut();
        self.woken.lock().unwrap().push_back(tasks.len());
        tasks.push(Some(Box::pin(task)));
    }

    /// Runs until `is_over`, and then drops the tasks that are left.
    pub fn run(&self, is_over: impl Fn() -> bool) {
        while !is_over() {
            let next = self.woken.lock().unwrap().pop_front();
            let Some(number) = next else {
                let ((time, _), waker) = self.timers.borrow_mut().pop_first().unwrap();
                self.now.set(time);
                waker.wake();
                continue;
            };
            let Some(mut task) = self.tasks.borrow_mut()[number].take() else { continue };
            let waker = Waker::from(Arc::new(Alarm(number, self.woken.clone())));
            if task.as_mut().poll(&mut Context::from_waker(&waker)).is_pending() {
                self.tasks.borrow_mut()[number] = Some(task);
            }
        }
        drop(self.tasks.take());
    }
}
