//! A channel with room for one message, whose receiver is async.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Poll, Waker};

struct Mail<T> {
    message: Option<T>,
    receiver: Option<Waker>,
    /// Whether either end is gone.
    is_closed: bool,
}

type Mailbox<T> = Arc<Mutex<Mail<T>>>;

pub(super) struct Sender<T>(Mailbox<T>);

pub(super) struct Receiver<T>(Mailbox<T>);

pub(super) fn new<T>() -> (Sender<T>, Receiver<T>) {
    let mailbox = Arc::new(Mutex::new(Mail { message: None, receiver: None, is_closed: false }));
    (Sender(mailbox.clone()), Receiver(mailbox))
}

fn open<T>(mailbox: &Mailbox<T>) -> MutexGuard<'_, Mail<T>> {
    mailbox.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The lock is given up first, since waking runs the executor's code.
fn wake<T>(mut mail: MutexGuard<Mail<T>>) {
    let receiver = mail.receiver.take();
    drop(mail);
    if let Some(receiver) = receiver {
        receiver.wake();
    }
}

impl<T> Sender<T> {
    /// The message is dropped if the receiver is gone.
    pub fn send(&self, message: T) {
        let mut mail = open(&self.0);
        if !mail.is_closed {
            mail.message = Some(message);
            wake(mail);
        }
    }

    pub fn is_closed(&self) -> bool {
        open(&self.0).is_closed
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        let mut mail = open(&self.0);
        mail.is_closed = true;
        wake(mail);
    }
}

impl<T> Receiver<T> {
    /// The next message, or `None` if the sender is gone.
    pub fn receive(&self) -> impl Future<Output = Option<T>> {
        std::future::poll_fn(|context| {
            let mut mail = open(&self.0);
            if mail.message.is_some() || mail.is_closed {
                return Poll::Ready(mail.message.take());
            }
            mail.receiver = Some(context.waker().clone());
            Poll::Pending
        })
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        let mut mail = open(&self.0);
        mail.is_closed = true;
        let unread = mail.message.take();
        drop(mail);
        drop(unread);
    }
}
