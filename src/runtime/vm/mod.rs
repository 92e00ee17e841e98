//! The virtual machine: the one evaluator behind scripts, expanders and every dialect.

mod budget;
mod calls;
mod code;
mod continuation;
mod control;
mod coroutine;
mod diagnostics;
mod frames;
mod general;
mod globals;
mod interpret;
mod liveness;
mod map_walk;
mod nesting;
mod operands;
mod pause;
mod stacks;
mod trace;
mod upward;
mod writing;

pub(crate) use budget::Bounds;
pub(crate) use calls::wrong_argument_count;
pub(crate) use code::*;
pub(crate) use control::{Condition, Dynamic};
pub(crate) use coroutine::{Coroutine, Resumed};
pub(crate) use diagnostics::Remark;
pub(crate) use globals::{Globals, Lazy, ModuleId};
pub(crate) use nesting::MAX_TEMPLATE_DEPTH;
pub(crate) use pause::{Answer, Wait, is_pause};
pub(crate) use upward::{Hooks, Layer, LayerState, States};

use crate::files::{FileSettings, Files};
use crate::runtime::{Fault, Result, Settings, Sink, Symbol, cycles, trim_spare_pairs};
use frames::{Frame, Frames};
use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

/// What dialects keep for the length of one render, at most one of each type.
pub(crate) type RunState = Vec<Rc<dyn Any>>;

/// Runs bytecode within the limits. It belongs to one thread, as its values do.
pub(crate) struct Vm {
    pub settings: Arc<Settings>,
    pub globals: Globals,
    pub files: Files,
    pub out: Sink,
    pub diagnostics: diagnostics::Diagnostics,
    pub dynamic: Dynamic,
    /// What the layers above keep here.
    pub states: States,
    /// The number of the last gensym.
    pub gensyms: u64,
    hooks: &'static Hooks,
    /// The most registers that any code of this VM has.
    widest_frame: u32,
    frames: Frames,
    catches: Vec<control::Catch>,
    /// The last token that an escape was given.
    escapes: i64,
    stacks: stacks::Stacks,
    budget: budget::Budget,
    /// How many files are running within the first.
    file_depth: usize,
    run_state: RunState,
    pauses: pause::Pauses,
    /// Declared last, so that it is dropped after everything that holds values.
    _collector: Collector,
}

/// What [`Vm::end_job`] must know of the time before the job.
pub(crate) struct JobStart {
    suspects: usize,
}

/// Frees the cycles that a VM leaves behind.
struct Collector;

impl Drop for Collector {
    fn drop(&mut self) {
        if cycles::suspect_count() > 0 {
            cycles::collect(0);
        }
    }
}

impl Vm {
    pub fn new(settings: Arc<Settings>, files: Arc<FileSettings>, hooks: &'static Hooks) -> Vm {
        Vm {
            globals: Globals::default(),
            files: Files::new(files),
            out: Sink::new(&settings),
            diagnostics: Default::default(),
            dynamic: Dynamic::default(),
            states: States::default(),
            gensyms: 0,
            hooks,
            widest_frame: 0,
            frames: Frames::default(),
            catches: Vec::new(),
            escapes: 0,
            stacks: Default::default(),
            budget: budget::Budget::new(&settings.limits, settings.data_size),
            file_depth: 0,
            run_state: Vec::new(),
            pauses: Default::default(),
            settings,
            _collector: Collector,
        }
    }

    /// Starts one evaluation or render for the host. The limits count from here.
    #[inline]
    pub fn start_job(&mut self) -> JobStart {
        self.budget.start();
        self.out.reset();
        self.diagnostics.reset();
        self.files.ports.reset();
        JobStart { suspects: cycles::suspect_count() }
    }

    /// Whatever has happened, the VM is then fit for the next job.
    #[inline]
    pub fn end_job(&mut self, start: JobStart, failure: Option<&Fault>) {
        if let Some(fault) = failure {
            self.abandon(fault);
        }
        self.run_state.clear();
        self.stacks.clear();
        if cycles::suspect_count() > start.suspects {
            cycles::collect(start.suspects);
            cycles::collect_if_due();
        }
        trim_spare_pairs();
        self.budget.finish();
    }

    /// A dialect's own state, which starts as `T::default()` in each render.
    #[inline]
    pub fn run_state<T: Any + Default>(&mut self) -> Rc<T> {
        if let Some(state) = self.run_state.iter().find(|state| state.is::<T>())
            && let Ok(state) = state.clone().downcast()
        {
            return state;
        }
        let state = Rc::new(T::default());
        self.run_state.push(state.clone());
        state
    }

    /// Runs `work` as a render of its own: with new dialect state, and no handlers installed.
    #[inline]
    pub fn apart(&mut self, work: impl FnOnce(&mut Vm) -> Result<()>) -> Result<()> {
        let state = std::mem::take(&mut self.run_state);
        let handlers = std::mem::take(&mut self.dynamic.handlers);
        let result = work(self);
        self.then(result, |vm, result| {
            vm.dynamic.handlers = handlers;
            vm.run_state = state;
            result
        })
    }

    /// As [`apart`](Vm::apart), with dialect state that the caller keeps. It cannot pause.
    #[inline]
    pub fn apart_with<T>(
        &mut self,
        state: &mut RunState,
        work: impl FnOnce(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        std::mem::swap(&mut self.run_state, state);
        let result = self.without_handlers(work);
        std::mem::swap(&mut self.run_state, state);
        result
    }

    pub fn gensym(&mut self, hint: &str) -> Symbol {
        self.gensyms += 1;
        Symbol::gensym(hint, self.gensyms)
    }
}
