//! Async host functions, tied to no runtime.
//!
//! Values cannot leave their thread, but a future that holds none can. So the render runs on a
//! thread of its own, and hands each call's future to the caller's task, which awaits it.

use super::function::sealed::{Callable, Returned};
use super::{Data, Options, Template, Value};
use crate::error::{Error, ErrorKind};
use crate::runtime::Fault;
use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError, Weak, mpsc};
use std::task::{Poll, Waker};

enum Message {
    Await(Pin<Box<dyn Future<Output = ()> + Send>>),
    Done(std::thread::Result<Result<String, Error>>),
}

/// From the render to its task. The render waits for each message to be dealt with before the next.
#[derive(Default)]
struct Mailbox(Mutex<Mail>);

#[derive(Default)]
struct Mail {
    message: Option<Message>,
    receiver: Option<Waker>,
}

thread_local! {
    /// Set on a thread that renders for a task.
    static MAILBOX: OnceCell<Weak<Mailbox>> = const { OnceCell::new() };
}

impl Mailbox {
    /// The message is dropped if the task is gone.
    fn send(mailbox: &Weak<Mailbox>, message: Message) {
        let Some(mailbox) = mailbox.upgrade() else { return };
        let mut mail = mailbox.0.lock().unwrap_or_else(PoisonError::into_inner);
        mail.message = Some(message);
        let receiver = mail.receiver.take();
        drop(mail);
        if let Some(receiver) = receiver {
            receiver.wake();
        }
    }

    fn receive(&self) -> impl Future<Output = Message> {
        std::future::poll_fn(|context| {
            let mut mail = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            mail.receiver = Some(context.waker().clone());
            mail.message.take().map_or(Poll::Pending, Poll::Ready)
        })
    }
}

impl Options {
    /// Makes an async Rust function callable, within [`Template::render_async`].
    ///
    /// Its arguments and result are those of a [`Function`](crate::Function). The closure is called
    /// on the render's thread and its future polled by your task, so do the work in the `async` block.
    pub fn add_async_function<Arguments, F>(mut self, name: &str, function: F) -> Options
    where
        F: Callable<Arguments, Output: Future<Output: Returned + Send> + Send + 'static>
            + Send
            + Sync
            + 'static,
    {
        let own_name = name.to_owned();
        let call = move |_: &mut crate::runtime::Vm, arguments: &[crate::runtime::Value]| {
            let not_async = || {
                Fault::new(
                    ErrorKind::Host,
                    format!("`{own_name}` is async, so it needs `render_async`"),
                )
                .naming(&own_name)
            };
            let mailbox = MAILBOX.with(|mailbox| mailbox.get().cloned()).ok_or_else(not_async)?;
            let future = function.invoke(&own_name, &mut arguments.iter().cloned().map(Value))?;
            let (reply, result) = mpsc::channel();
            Mailbox::send(
                &mailbox,
                Message::Await(Box::pin(async move { drop(reply.send(future.await)) })),
            );
            let result = result.recv().map_err(|_| {
                Fault::new(ErrorKind::Interrupted, "the render's future was dropped")
            })?;
            Ok(result.into_result()?.0)
        };
        self.render.functions.insert(name.to_owned(), Arc::new(call));
        self
    }
}

impl Template {
    /// Renders on another thread, awaiting async host functions in the caller's task. The future is
    /// `Send`, and works with any executor. Dropping it ends the render at its next async call.
    ///
    /// ```
    /// use sigla::{Dialect, Options, Templates};
    /// let options = Options::new().add_async_function("fetch", |id: i64| async move { format!("user {id}") });
    /// let template = Templates::with_options(options).compile(Dialect::Sigla, "t", "#S{<${fetch data}>}")?;
    /// assert_eq!(pollster::block_on(template.render_async(7))?, "<user 7>");
    /// # Ok::<(), sigla::Error>(())
    /// ```
    pub fn render_async<D: Data + Send + 'static>(
        &self,
        data: D,
    ) -> impl Future<Output = Result<String, Error>> + Send + use<D> {
        let template = self.clone();
        async move {
            let mailbox = Arc::new(Mailbox::default());
            let sender = Arc::downgrade(&mailbox);
            std::thread::Builder::new().name("sigla render".to_owned()).spawn(move || {
                let sender = MAILBOX.with(|own| own.get_or_init(|| sender).clone());
                Mailbox::send(
                    &sender,
                    Message::Done(catch_unwind(AssertUnwindSafe(|| template.render(&data)))),
                );
            })?;
            loop {
                match mailbox.receive().await {
                    Message::Await(call) => call.await,
                    Message::Done(result) => {
                        return result.unwrap_or_else(|panic| resume_unwind(panic));
                    }
                }
            }
        }
    }
}
