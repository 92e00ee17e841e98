//! The one owner of a render.
//!
//! A fresh name cannot be spelled until the whole text is known, yet a template may pad it or
//! change its case. So a render that asks for one takes two passes: the first hands out
//! placeholders and holds everything back, and the second hands out the names. Between them all is
//! put back: objects by the journal, variables and the gensym count by the baseline, and input by
//! what was kept of it. A render that asks for no name takes one pass, and streams. Another pass
//! may come first, to find the [`language`] of each `to-literal`.

use super::fresh::{self, Names};
use super::tools::language::{self, Languages};
use super::{Baseline, Configuration, ImageCache, Rendering};
use super::{defined, escaping, functions, loader, rendering, rendering_mut};
use crate::builtins::{self, Ports};
use crate::error::ErrorKind;
use crate::expander::{self, Modules};
use crate::runtime::{Hooks, Journal, Result, Vm, at_once};
use std::sync::Arc;

static HOOKS: Hooks = Hooks { is_data: escaping::is_data, ..expander::HOOKS };

/// What becomes of a render's changes to its data and to the top level.
#[derive(Clone, Copy)]
pub(crate) enum Changes<'a> {
    /// They are put back as this has them.
    Undone(&'a Baseline),
    /// Those of the last pass stand.
    Kept,
}

/// What a render is to be like.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    /// The file's name, which may tell the target language.
    pub name: &'a str,
    pub changes: Changes<'a>,
    pub names: Names,
}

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
        at_once(self.run(async |vm| {
            let _journal = Journal::counting();
            let result = work(vm);
            rendering_mut(vm).data.forget_copies();
            result
        }))
    }

    /// Does a render: `begin` once, then `pass` as often as fresh names need, then `finish`.
    #[inline]
    pub fn render<Begun, Passed, T>(
        &mut self,
        job: Job,
        begin: impl FnOnce(&mut Vm) -> Result<Begun>,
        mut pass: impl FnMut(&mut Vm, &mut Begun) -> Result<Passed>,
        finish: impl FnOnce(&mut Vm, Begun, Passed) -> Result<T>,
    ) -> Result<T> {
        at_once(self.render_pausing(job, begin, async |vm, begun| pass(vm, begun), finish))
    }

    /// As [`render`](Renderer::render), for passes that may have to wait.
    #[inline]
    pub async fn render_pausing<Begun, Passed, T>(
        &mut self,
        job: Job<'_>,
        begin: impl FnOnce(&mut Vm) -> Result<Begun>,
        mut pass: impl AsyncFnMut(&mut Vm, &mut Begun) -> Result<Passed>,
        finish: impl FnOnce(&mut Vm, Begun, Passed) -> Result<T>,
    ) -> Result<T> {
        let work = async |vm: &mut Vm| {
            let mut begun = begin(vm)?;
            let passes = Passes::start(vm, job);
            let passed = passes.run(vm, &mut async |vm| pass(vm, &mut begun).await).await?;
            finish(vm, begun, passed)
        };
        self.run(work).await
    }

    #[inline]
    async fn run<T>(&mut self, work: impl AsyncFnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        let whole = async |vm: &mut Vm| {
            let mut loaded = Ok(());
            if !self.has_loaded_libraries {
                loaded = defined::noting_libraries(vm, functions::load_libraries);
                self.has_loaded_libraries = loaded.is_ok();
            }
            let earlier_files = rendering(vm).outputs.files.len();
            let result = match loaded {
                Ok(()) => work(vm).await,
                Err(fault) => Err(fault),
            };
            rendering_mut(vm).templates.recent.clear();
            let result = builtins::finish_files(vm, result);
            if result.as_ref().is_err_and(|fault| fault.kind() != ErrorKind::Exit(0)) {
                rendering_mut(vm).outputs.truncate(earlier_files);
            }
            result
        };
        self.vm.run(whole).await
    }
}

/// A render in progress.
struct Passes<'a> {
    job: Job<'a>,
    /// The top level as it was, if the job has no baseline of its own.
    before: Option<Baseline>,
    output_start: u64,
    diagnostics_start: u64,
    earlier_files: usize,
    outer_names: fresh::Outer,
    outer_languages: Languages,
    /// Of the latest pass.
    journal: Option<Journal>,
}

impl<'a> Passes<'a> {
    #[inline]
    fn start(vm: &mut Vm, job: Job<'a>) -> Passes<'a> {
        let mut before = None;
        if let Changes::Kept = job.changes {
            before = Some(Baseline::take(vm));
        }
        builtins::mark_input(vm);
        vm.files.ports.reset();
        rendering_mut(vm).outputs.template = job.name.into();
        Passes {
            job,
            before,
            output_start: vm.out.position(),
            diagnostics_start: vm.diagnostics.position(),
            earlier_files: rendering(vm).outputs.files.len(),
            outer_names: fresh::begin(vm, job.names),
            outer_languages: language::begin(vm),
            journal: None,
        }
    }

    #[inline]
    async fn run<T>(
        mut self,
        vm: &mut Vm,
        pass: &mut impl AsyncFnMut(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        let mut result = self.take_pass(vm, pass).await;
        if matches!(rendering(vm).languages, Languages::Doubted | Languages::Traced(_)) {
            result = Box::pin(self.find_languages_and_repeat(vm, pass, result)).await;
        }
        if fresh::has_placeholders(vm) {
            result = Box::pin(self.spell_and_repeat(vm, pass, result)).await;
            vm.out.set_held(false);
        }
        match self.job.changes {
            Changes::Undone(_) => self.undo(vm),
            Changes::Kept => self.keep(),
        }
        fresh::end(vm, self.outer_names);
        language::end(vm, self.outer_languages);
        result
    }

    #[inline]
    async fn take_pass<T>(
        &mut self,
        vm: &mut Vm,
        pass: &mut impl AsyncFnMut(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        self.journal = Some(Journal::open());
        let result = pass(vm).await;
        rendering_mut(vm).data.forget_copies();
        builtins::finish_files(vm, result)
    }

    /// Gives the result of a first pass in which every tool has known its language.
    #[cold]
    async fn find_languages_and_repeat<T>(
        &mut self,
        vm: &mut Vm,
        pass: &mut impl AsyncFnMut(&mut Vm) -> Result<T>,
        mut traced: Result<T>,
    ) -> Result<T> {
        if matches!(rendering(vm).languages, Languages::Doubted) && can_be_repeated(&traced) {
            self.start_again(vm);
            language::start_tracing(vm);
            traced = self.take_pass(vm, pass).await;
        }
        language::conclude(vm);
        self.start_again(vm);
        vm.out.set_held(false);
        if can_be_repeated(&traced) { self.take_pass(vm, pass).await } else { traced }
    }

    fn start_again(&mut self, vm: &mut Vm) {
        self.rewind(vm);
        fresh::restart_first_pass(vm, &self.outer_names);
    }

    /// A failure is repeated too, so that its message has real names.
    #[cold]
    async fn spell_and_repeat<T>(
        &mut self,
        vm: &mut Vm,
        pass: &mut impl AsyncFnMut(&mut Vm) -> Result<T>,
        mut first: Result<T>,
    ) -> Result<T> {
        // Text that left before the first name was asked for is needed too.
        if vm.out.flushed() > self.output_start && can_be_repeated(&first) {
            self.start_again(vm);
            first = self.take_pass(vm, pass).await;
        }
        if !can_be_repeated(&first) {
            return self.give_up(vm, first);
        }
        let forecast = fresh::spell_all(vm);

        self.rewind(vm);
        fresh::start_pass(vm, &self.outer_names);
        let second = self.take_pass(vm, pass).await?;
        fresh::review(vm, &forecast)?;
        Ok(second)
    }

    /// Ends a render in its first pass, with no placeholder left for anyone to see.
    fn give_up<T>(&mut self, vm: &mut Vm, result: Result<T>) -> Result<T> {
        let result = fresh::abandon(vm, result);
        self.rewind(vm);
        result
    }

    fn rewind(&mut self, vm: &mut Vm) {
        self.undo(vm);
        vm.forget_dynamic_state();
        vm.out.rewind(self.output_start);
        vm.diagnostics.rewind(self.diagnostics_start);
        vm.files.ports.rewind();
        rendering_mut(vm).outputs.truncate(self.earlier_files);
        builtins::rewind_input(vm);
        language::rewind(vm);
    }

    fn keep(&mut self) {
        if let Some(journal) = self.journal.take() {
            journal.commit();
        }
    }

    #[inline]
    fn undo(&mut self, vm: &mut Vm) {
        self.journal = None;
        match (self.job.changes, &self.before) {
            (Changes::Undone(baseline), _) => baseline.restore(vm),
            (Changes::Kept, Some(before)) => before.restore_all(vm),
            (Changes::Kept, None) => {}
        }
    }
}

fn can_be_repeated<T>(result: &Result<T>) -> bool {
    let Err(fault) = result else { return true };
    !matches!(fault.kind(), ErrorKind::Limit | ErrorKind::Interrupted)
}
