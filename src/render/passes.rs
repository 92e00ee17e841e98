//! How often a render runs, and what is put back in between.
//!
//! A fresh name cannot be spelled until the whole text is known, yet a template may pad it or
//! change its case. So a render that asks for one takes two passes: the first hands out
//! placeholders and holds everything back, and the second hands out the names. Between them all is
//! put back: objects by the journal, variables and the gensym count by the baseline, and input by
//! what was kept of it. A render that asks for no name takes one pass, and streams. Another pass
//! may come first, to find the [`language`] of each `to-literal`.

use super::fresh::{self, Forecast, Names};
use super::tools::language::{self, Languages};
use super::{Baseline, rendering, rendering_mut};
use crate::builtins;
use crate::error::ErrorKind;
use crate::runtime::{Journal, Result, Vm};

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

/// A render in progress.
pub(super) struct Passes<'a> {
    changes: Changes<'a>,
    /// The top level as it was, if the job has no baseline of its own.
    before: Option<Box<Baseline>>,
    output_start: u64,
    diagnostics_start: u64,
    earlier_files: usize,
    outer_names: fresh::Outer,
    outer_languages: Languages,
    /// Of the latest pass.
    journal: Option<Journal>,
    /// Set for the pass that has the real names, which is the last.
    forecast: Option<Forecast>,
}

/// What follows a pass.
enum Next<T> {
    Repeat,
    End(Result<T>),
}

impl<'a> Passes<'a> {
    /// Runs `pass` until its result is final.
    #[inline]
    pub fn run<T>(vm: &mut Vm, job: Job, mut pass: impl FnMut(&mut Vm) -> Result<T>) -> Result<T> {
        let mut passes = Passes::start(vm, job);
        loop {
            let result = pass(vm);
            let next = passes.after_pass(vm, result);
            if let Next::End(result) = next {
                passes.end(vm);
                return result;
            }
        }
    }

    /// As [`run`](Passes::run), for a pass that may pause.
    pub async fn run_pausing(
        vm: &mut Vm,
        job: Job<'_>,
        pass: impl Fn(&mut Vm) -> Result<()>,
    ) -> Result<()> {
        let mut passes = Passes::start(vm, job);
        loop {
            let result = vm.pausing(&pass).await;
            let next = passes.after_pass(vm, result);
            if let Next::End(result) = next {
                passes.end(vm);
                return result;
            }
        }
    }

    #[inline(always)]
    fn start(vm: &mut Vm, job: Job<'a>) -> Passes<'a> {
        let before = match job.changes {
            Changes::Undone(_) => None,
            Changes::Kept => Some(Box::new(Baseline::take(vm))),
        };
        builtins::mark_input(vm);
        vm.files.ports.reset();
        let output_start = vm.out.position();
        let diagnostics_start = vm.diagnostics.position();
        let rendering = rendering_mut(vm);
        if rendering.outputs.template != job.name {
            rendering.outputs.template = job.name.into();
        }
        Passes {
            changes: job.changes,
            before,
            output_start,
            diagnostics_start,
            earlier_files: rendering.outputs.files.len(),
            outer_names: rendering.fresh.begin(job.names),
            outer_languages: rendering.languages.begin(),
            journal: Some(Journal::open()),
            forecast: None,
        }
    }

    #[inline(always)]
    fn after_pass<T>(&mut self, vm: &mut Vm, result: Result<T>) -> Next<T> {
        let result = builtins::finish_files(vm, result);
        let rendering = rendering_mut(vm);
        rendering.data.forget_copies();
        if let Some(forecast) = &self.forecast {
            return Next::End(result.and_then(|last| fresh::review(vm, forecast).map(|()| last)));
        }
        if matches!(rendering.languages, Languages::Doubted | Languages::Traced(_)) {
            return self.find_languages(vm, result);
        }
        if rendering.fresh.has_placeholders() {
            return self.spell_names(vm, result);
        }
        Next::End(result)
    }

    /// Leads to a first pass in which every tool knows its language.
    #[cold]
    fn find_languages<T>(&mut self, vm: &mut Vm, result: Result<T>) -> Next<T> {
        if matches!(rendering(vm).languages, Languages::Doubted) && can_be_repeated(&result) {
            self.start_again(vm);
            language::start_tracing(vm);
            return self.repeat();
        }
        language::conclude(vm);
        self.start_again(vm);
        vm.out.set_held(false);
        if can_be_repeated(&result) { self.repeat() } else { Next::End(result) }
    }

    /// A failure is repeated too, so that its message has real names.
    #[cold]
    fn spell_names<T>(&mut self, vm: &mut Vm, result: Result<T>) -> Next<T> {
        if !can_be_repeated(&result) {
            return Next::End(self.give_up(vm, result));
        }
        // Text that left before the first name was asked for is needed too. Now it is held.
        if vm.out.flushed() > self.output_start {
            self.start_again(vm);
            return self.repeat();
        }
        self.forecast = Some(fresh::spell_all(vm));
        self.rewind(vm);
        fresh::start_pass(vm, &self.outer_names);
        self.repeat()
    }

    /// Ends a render in its first pass, with no placeholder left for anyone to see.
    fn give_up<T>(&mut self, vm: &mut Vm, result: Result<T>) -> Result<T> {
        let result = fresh::abandon(vm, result);
        self.rewind(vm);
        result
    }

    fn repeat<T>(&mut self) -> Next<T> {
        self.journal = Some(Journal::open());
        Next::Repeat
    }

    fn start_again(&mut self, vm: &mut Vm) {
        self.rewind(vm);
        fresh::restart_first_pass(vm, &self.outer_names);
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

    #[inline]
    fn undo(&mut self, vm: &mut Vm) {
        self.journal = None;
        match (self.changes, &self.before) {
            (Changes::Undone(baseline), _) => baseline.restore(vm),
            (Changes::Kept, Some(before)) => before.restore_all(vm),
            (Changes::Kept, None) => {}
        }
    }

    fn keep(&mut self) {
        if let Some(journal) = self.journal.take() {
            journal.commit();
        }
    }

    #[inline(always)]
    fn end(mut self, vm: &mut Vm) {
        match self.changes {
            Changes::Undone(_) => self.undo(vm),
            Changes::Kept => self.keep(),
        }
        vm.out.set_held(false);
        let rendering = rendering_mut(vm);
        rendering.fresh.end(self.outer_names);
        rendering.languages = self.outer_languages;
    }
}

fn can_be_repeated<T>(result: &Result<T>) -> bool {
    let Err(fault) = result else { return true };
    !matches!(fault.kind(), ErrorKind::Limit | ErrorKind::Interrupted)
}
