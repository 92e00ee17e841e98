//! The one owner of a render.

use super::passes::{Job, Passes};
use super::{Baseline, Configuration, ImageCache, Rendering};
use super::{defined, escaping, functions, loader, rendering, rendering_mut};
use crate::builtins::{self, Ports};
use crate::error::ErrorKind;
use crate::expander::{self, Modules};
use crate::runtime::{Hooks, JobStart, Journal, Result, Vm};
use std::sync::Arc;

static HOOKS: Hooks = Hooks { is_data: escaping::is_data, ..expander::HOOKS };

/// A VM with every layer's state in it.
pub(crate) struct Renderer {
    pub vm: Vm,
    pub has_loaded_libraries: bool,
}

impl Renderer {
    /// With `images`, it shares what it compiles with other threads.
    pub fn new(configuration: &Configuration, images: Option<Arc<ImageCache>>) -> Renderer {
        let mut vm = Vm::new(configuration.run.clone(), configuration.files.clone(), &HOOKS);
        vm.states.install(Modules::new(configuration.prelude));
        vm.states.install(Ports::default());
        vm.states.install(Rendering {
            settings: configuration.render.clone(),
            dialects: configuration.dialects,
            defined: Default::default(),
            data: Default::default(),
            templates: loader::Templates::new(images),
            escaping: Default::default(),
            functions: Default::default(),
            fresh: Default::default(),
            languages: Default::default(),
            outputs: Default::default(),
            is_spent: false,
        });
        Renderer { vm, has_loaded_libraries: false }
    }

    /// Runs the libraries ahead of any template, and gives the state that they leave. What they
    /// print is no part of a template's text, and goes to standard error.
    pub fn load_libraries(&mut self) -> Result<Baseline> {
        self.evaluate(|vm| {
            let printed = vm.out.take();
            vm.print_diagnostic(&printed)
        })?;
        self.vm.files.ports.settle();
        Ok(Baseline::take(&self.vm))
    }

    /// Whether it has gathered definitions that nothing will use again.
    pub fn is_spent(&self) -> bool {
        rendering(&self.vm).is_spent
    }

    /// Makes the next run look for files and functions afresh.
    pub fn forget_lookups(&mut self) {
        self.vm.files.forget();
        rendering_mut(&mut self.vm).functions = Default::default();
    }

    /// Does work that is never repeated, within the limits. A fresh name is spelled at once.
    pub fn evaluate<T>(&mut self, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        let start = self.start()?;
        let journal = Journal::counting();
        let result = work(&mut self.vm);
        rendering_mut(&mut self.vm).data.forget_copies();
        drop(journal);
        self.end(start, result)
    }

    /// Does a render: `begin` once, then `pass` as often as [`Passes`] asks, then `finish`.
    #[inline]
    pub fn render<Begun, Passed, T>(
        &mut self,
        job: Job,
        begin: impl FnOnce(&mut Vm) -> Result<Begun>,
        mut pass: impl FnMut(&mut Vm, &mut Begun) -> Result<Passed>,
        finish: impl FnOnce(&mut Vm, Begun, Passed) -> Result<T>,
    ) -> Result<T> {
        let start = self.start()?;
        let vm = &mut self.vm;
        let result = begin(vm).and_then(|mut begun| {
            let passed = Passes::run(vm, job, |vm| pass(vm, &mut begun))?;
            finish(vm, begun, passed)
        });
        self.end(start, result)
    }

    /// As [`render`](Renderer::render), for passes that may pause.
    pub async fn render_pausing<Begun, T>(
        &mut self,
        job: Job<'_>,
        begin: impl FnOnce(&mut Vm) -> Result<Begun>,
        pass: impl Fn(&mut Vm, &Begun) -> Result<()>,
        finish: impl FnOnce(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        let start = self.start()?;
        let vm = &mut self.vm;
        let work = async {
            let begun = begin(vm)?;
            Passes::run_pausing(vm, job, |vm| pass(vm, &begun)).await?;
            finish(vm)
        };
        let result = work.await;
        self.end(start, result)
    }

    #[inline(always)]
    fn start(&mut self) -> Result<Start> {
        let job = self.vm.start_job();
        if self.has_loaded_libraries {
            return Ok(Start { job, earlier_files: rendering(&self.vm).outputs.files.len() });
        }
        self.start_with_libraries(job)
    }

    #[cold]
    fn start_with_libraries(&mut self, job: JobStart) -> Result<Start> {
        let loaded = defined::noting_libraries(&mut self.vm, functions::load_libraries);
        self.has_loaded_libraries = loaded.is_ok();
        let start = Start { job, earlier_files: rendering(&self.vm).outputs.files.len() };
        match loaded {
            Ok(()) => Ok(start),
            Err(fault) => self.end(start, Err(fault)),
        }
    }

    #[inline(always)]
    fn end<T>(&mut self, start: Start, result: Result<T>) -> Result<T> {
        let vm = &mut self.vm;
        rendering_mut(vm).templates.recent.clear();
        let result = builtins::finish_files(vm, result);
        let failure = result.as_ref().err();
        if failure.is_some_and(|fault| fault.kind() != ErrorKind::Exit(0)) {
            rendering_mut(vm).outputs.truncate(start.earlier_files);
        }
        vm.end_job(start.job, failure);
        result
    }
}

/// How things stood before an evaluation or a render.
struct Start {
    job: JobStart,
    earlier_files: usize,
}
