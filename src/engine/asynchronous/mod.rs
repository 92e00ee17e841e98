//! Async host functions, tied to no runtime.
//!
//! Values cannot leave their thread, but a future that holds none can. So the render runs on one of
//! a few [`workers`], and hands each call's future to the caller's task. While the task awaits it,
//! the render is paused and the worker runs others.

mod mailbox;
mod workers;

use super::function::sealed::{Callable, Returned};
use super::{Data, Options, Template, Value};
use crate::error::{Error, ErrorKind};
use crate::runtime::{self as internal, Fault, Interrupt, Vm};
use mailbox::{Receiver, Sender};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;
use std::task::Poll;

/// From a render to its task. The render waits for each to be dealt with before it sends the next.
enum Message {
    Await(Pin<Box<dyn Future<Output = ()> + Send>>),
    Done(std::thread::Result<Result<String, Error>>),
}

thread_local! {
    /// The way to the task of the render that this thread is running now.
    static TASK: RefCell<Option<Rc<Sender<Message>>>> = const { RefCell::new(None) };
}

fn dropped() -> Fault {
    Fault::new(ErrorKind::Interrupted, "the render's future was dropped")
}

/// Has the task await a future, and gives its output as the result of the running call.
fn awaited<F>(vm: &mut Vm, task: &Sender<Message>, future: F) -> internal::Result<internal::Value>
where
    F: Future<Output: Returned + Send> + Send + 'static,
{
    let (reply, replies) = mailbox::new();
    task.send(Message::Await(Box::pin(async move { reply.send(future.await) })));

    let output = Rc::new(Cell::new(None));
    let slot = output.clone();
    let wait = Box::pin(async move { slot.set(replies.receive().await) });
    let waited = vm.wait_for(wait, workers::block_on);
    vm.then(waited, move |vm, waited| {
        waited?;
        let output = output.take().ok_or_else(dropped)?;
        vm.checkpoint()?;
        Ok(output.into_result()?.0)
    })
}

impl Options {
    /// Makes an async Rust function callable, within [`Template::render_async`].
    ///
    /// Its arguments and result are those of a [`Function`](crate::Function). The closure is called
    /// on the render's thread and its future polled by your task, so do the work in the `async`
    /// block.
    pub fn add_async_function<Arguments, F>(mut self, name: &str, function: F) -> Options
    where
        F: Callable<Arguments, Output: Future<Output: Returned + Send> + Send + 'static>
            + Send
            + Sync
            + 'static,
    {
        let own_name = name.to_owned();
        let call = move |vm: &mut Vm, arguments: &[internal::Value]| {
            let Some(task) = TASK.with_borrow(Clone::clone) else {
                let message = format!("`{own_name}` is async, so it needs `render_async`");
                return Err(Fault::new(ErrorKind::Host, message).naming(&own_name));
            };
            vm.checkpoint()?;
            let future = function.invoke(&own_name, &mut arguments.iter().cloned().map(Value))?;
            awaited(vm, &task, future)
        };
        self.render.functions.insert(name.to_owned(), Arc::new(call));
        self
    }
}

/// Stops a render when its task lets go of it.
struct Leash(Interrupt);

impl Drop for Leash {
    fn drop(&mut self) {
        self.0.trigger();
    }
}

/// A worker's part: it renders, and sends the outcome.
async fn render_for_task(template: Template, data: impl Data, task: Sender<Message>) {
    if task.is_closed() {
        return;
    }
    let task = Rc::new(task);
    let mut render = pin!(template.render_pausing(&data));
    let outcome = std::future::poll_fn(|context| {
        let outer = TASK.replace(Some(task.clone()));
        let polled = catch_unwind(AssertUnwindSafe(|| render.as_mut().poll(context)));
        TASK.set(outer);
        match polled {
            Ok(progress) => progress.map(|result| Ok(result.map_err(Error::from))),
            Err(panic) => Poll::Ready(Err(panic)),
        }
    });
    task.send(Message::Done(outcome.await));
}

/// The task's part: it awaits what the render asks for, until that ends.
async fn serve(messages: Receiver<Message>) -> Result<String, Error> {
    loop {
        match messages.receive().await.ok_or_else(|| Error::new("the render's thread has ended"))? {
            Message::Await(call) => call.await,
            Message::Done(Ok(result)) => return result,
            Message::Done(Err(panic)) => resume_unwind(panic),
        }
    }
}

impl Template {
    /// Renders on one of a few shared threads, and awaits async host functions in the caller's
    /// task. The future is `Send`, and works with any executor. Dropping it stops the render.
    ///
    /// ```
    /// use sigla::{Dialect, Options, Templates};
    /// let fetch = |id: i64| async move { format!("user {id}") };
    /// let templates = Templates::with_options(Options::new().add_async_function("fetch", fetch));
    /// let template = templates.compile(Dialect::Sigla, "t", "#S{<${fetch data}>}")?;
    /// assert_eq!(pollster::block_on(template.render_async(7))?, "<user 7>");
    /// # Ok::<(), sigla::Error>(())
    /// ```
    pub fn render_async<D: Data + Send + 'static>(
        &self,
        data: D,
    ) -> impl Future<Output = Result<String, Error>> + Send + use<D> {
        let leash = Leash(Interrupt::new());
        let template = self.with_interrupt(&leash.0);
        async move {
            let _leash = leash;
            let (task, messages) = mailbox::new();
            workers::submit(Box::new(move || Box::pin(render_for_task(template, data, task))))?;
            serve(messages).await
        }
    }
}
