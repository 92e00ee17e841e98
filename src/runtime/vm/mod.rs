//! The virtual machine: the one evaluator behind scripts, expanders and every dialect.

mod budget;
mod calls;
mod code;
mod control;
mod frames;
mod general;
mod globals;
mod interpret;
mod trace;
mod writing;

pub(crate) use calls::wrong_argument_count;
pub(crate) use code::*;
pub(crate) use control::{Condition, Dynamic};
pub(crate) use globals::{Globals, Lazy};

use crate::builtins::{Console, Ports};
use crate::error::Error;
use crate::expander::{Modules, Renamer};
use crate::files::Files;
use crate::render::Rendering;
use crate::runtime::{Result, Settings, Sink, Symbol, Value, cycles};
use frames::{Frame, Frames};
use rustc_hash::FxHashSet;
use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

pub(crate) struct Vm {
    pub settings: Arc<Settings>,
    pub globals: Globals,
    pub modules: Modules,
    pub files: Files,
    pub out: Sink,
    pub dynamic: Dynamic,
    pub ports: Ports,
    pub console: Console,
    pub rendering: Rendering,
    /// The renaming of the template that is expanding now.
    pub renamer: Option<Renamer>,
    pub gensyms: u64,
    pub warnings: Vec<Error>,
    /// The most registers that any code of this VM has.
    widest_frame: u32,
    frames: Frames,
    catches: Vec<control::Catch>,
    escapes: i64,
    /// Register stacks to reuse. Each call from Rust takes its own, so that a primitive can borrow
    /// its arguments from one while it has the VM.
    stacks: Vec<Vec<Value>>,
    budget: budget::Budget,
    warned: FxHashSet<(usize, u32)>,
    run_state: Vec<Rc<dyn Any>>,
    /// Declared last, so that it is dropped after everything that holds values.
    _collector: Collector,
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
    pub fn new(settings: Arc<Settings>) -> Vm {
        Vm {
            globals: Globals::default(),
            modules: Modules::new(),
            files: Files::new(settings.clone()),
            out: Sink::new(&settings),
            dynamic: Dynamic::default(),
            ports: Ports::default(),
            console: Console::default(),
            rendering: Rendering::default(),
            renamer: None,
            gensyms: 0,
            warnings: Vec::new(),
            widest_frame: 0,
            frames: Frames::default(),
            catches: Vec::new(),
            escapes: 0,
            stacks: Vec::new(),
            budget: budget::Budget::new(&settings.limits),
            warned: FxHashSet::default(),
            run_state: Vec::new(),
            settings,
            _collector: Collector,
        }
    }

    /// Does one evaluation or render for the host: the limits count from here, and whatever
    /// happens the VM is fit for the next one.
    #[inline]
    pub fn run<T>(&mut self, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        let suspects = cycles::suspect_count();
        self.budget.start();
        self.out.reset();
        let result = work(self);
        let result = self.finish_files(result);
        if let Err(fault) = &result {
            self.abandon(fault);
        }
        self.run_state.clear();
        if !self.warned.is_empty() {
            self.warned.clear();
        }
        if cycles::suspect_count() > suspects {
            cycles::collect(suspects);
            cycles::collect_if_due();
        }
        self.budget.finish();
        result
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
    pub fn apart<T>(&mut self, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        let outer = std::mem::take(&mut self.run_state);
        let result = self.without_handlers(work);
        self.run_state = outer;
        result
    }

    pub fn gensym(&mut self, hint: &str) -> Symbol {
        self.gensyms += 1;
        Symbol::gensym(hint, self.gensyms)
    }
}
