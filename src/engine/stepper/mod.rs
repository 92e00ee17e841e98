//! Expansion by steps. The real expander runs with a log, so the steps are the ones that it takes.

mod names;
mod once;
mod renaming;
mod view;

use super::dialects::prelude;
use super::{Dialect, Engine, Forms, Value};
use crate::error::{Error, ErrorKind};
use crate::expander::{self, MAIN, Macro, StepLog, foreign, modules_mut};
use crate::render::{self, DialectRef};
use crate::runtime::{self as internal, Result, Vm};
use crate::source::{Place, Span};
use crate::syntax::pretty_with;
use names::{Marker, Spelling};
use std::rc::Rc;
use view::{Program, View};

const MAX_STEPS: usize = 5_000;
/// Of an expansion that was stopped, a few steps show the pattern.
const MAX_STEPS_WHEN_ENDLESS: usize = 20;

/// Which macros' steps are wanted.
///
/// ```
/// use sigla::{Engine, Macros};
/// let mut engine = Engine::new();
/// assert_eq!(engine.expand_steps("(when a b)", Macros::Own).steps.len(), 0);
/// assert_eq!(engine.expand_steps("(when a b)", Macros::All).steps.len(), 1);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Macros {
    /// The user's, and those to which a dialect compiles.
    Own,
    /// The rest of the prelude's too.
    All,
}

impl Macros {
    fn includes(self, definition: &Macro) -> bool {
        self == Macros::All
            || !definition.is_prelude()
            || prelude().is_dialects(definition.name.name())
    }
}

/// The steps of an expansion, as far as it went.
///
/// ```
/// let mut engine = sigla::Engine::new();
/// engine.eval("define-template (broken) { '(if) }")?;
/// let expansion = engine.expand_steps("(broken)", sigla::Macros::Own);
/// assert_eq!(expansion.steps[0].name(), "broken");
/// assert_eq!(expansion.error.unwrap().message(), "malformed `if`");
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Expansion {
    /// In the order in which they were taken: at most 5,000, or 20 if a limit or an interrupt
    /// ended them.
    pub steps: Vec<Step>,
    /// Whether more steps were taken than these.
    pub is_cut_short: bool,
    /// What stopped the expansion, if anything did.
    pub error: Option<Error>,
}

/// One use of a macro, replaced by what the macro made of it.
///
/// ```
/// let mut engine = sigla::Engine::new();
/// engine.eval("define-hygienic-template (square e) { #T{ let ((t $e)) (* t t) } }")?;
/// let step = &engine.expand_steps("(+ t (square t))", sigla::Macros::Own).steps[0];
/// assert_eq!(step.before(80, false), "(+ t «(square t)»)");
/// assert_eq!(step.after(80, false), "(+ t «(let ((t/1 t)) (* t/1 t/1))»)");
/// # Ok::<(), sigla::Error>(())
/// ```
pub struct Step {
    definition: Rc<Macro>,
    call: Span,
    view: View,
    spelling: Rc<Spelling>,
}

impl std::fmt::Debug for Step {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Step")
            .field("name", &self.name())
            .field("used_at", &self.used_at())
            .finish_non_exhaustive()
    }
}

impl Step {
    /// The macro's name.
    pub fn name(&self) -> &str {
        self.definition.name.name()
    }

    /// Whether the macro is the prelude's.
    pub fn is_prelude(&self) -> bool {
        self.definition.is_prelude()
    }

    /// Where the macro was defined, unless that was in Rust.
    pub fn defined_at(&self) -> Option<Place> {
        if self.is_prelude() {
            prelude().place(self.name())
        } else {
            self.definition.name.span().place().cloned()
        }
    }

    /// Where the use was written, if the user wrote it.
    pub fn used_at(&self) -> Option<&Place> {
        self.call.user_place()
    }

    /// The use between `«` and `»`, within the forms around it, laid out to a width.
    ///
    /// A variable that step N introduced is `name/N`. With `colour`, terminal codes give the names
    /// of each step a colour. Very large forms are cut short with `…`.
    pub fn before(&self, width: usize, colour: bool) -> String {
        self.show(&self.view.before, width, colour)
    }

    /// As [`before`](Step::before), with the macro's result in place of the use.
    pub fn after(&self, width: usize, colour: bool) -> String {
        self.show(&self.view.after, width, colour)
    }

    fn show(&self, part: &internal::Value, width: usize, colour: bool) -> String {
        let (form, marked) = self.view.around(part);
        pretty_with(&form, width, &Marker { spelling: &self.spelling, marked, colour })
    }
}

/// What is to be expanded.
enum Subject {
    Script(Forms),
    Template(DialectRef, Forms),
    Foreign(Forms),
}

impl Subject {
    fn new(dialect: &DialectRef, code: Forms) -> Subject {
        if dialect.is_script() {
            Subject::Script(code)
        } else {
            Subject::Template(dialect.clone(), code)
        }
    }

    fn code(&self) -> &Forms {
        let (Subject::Script(code) | Subject::Template(_, code) | Subject::Foreign(code)) = self;
        code
    }

    fn read(&self, vm: &mut Vm) -> Result<Vec<internal::Value>> {
        match (self, self.code().source()) {
            (Subject::Template(dialect, _), Some(source)) => {
                Ok(vec![render::template_form(vm, dialect, source)?])
            }
            _ => self.code().read(vm),
        }
    }

    /// Expands its forms, and gives the log whether that goes well or not.
    fn expand(
        &self,
        vm: &mut Vm,
        forms: &[internal::Value],
        log: StepLog,
    ) -> (StepLog, Result<Option<expander::Program>>) {
        modules_mut(vm).step_log = Some(Box::new(log));
        let outcome = self.compile(vm, forms);
        match modules_mut(vm).step_log.take() {
            Some(log) => (*log, outcome),
            None => (StepLog::new(|_| false), outcome),
        }
    }

    /// Gives the program, unless the forms are a built-in dialect's.
    fn compile(&self, vm: &mut Vm, forms: &[internal::Value]) -> Result<Option<expander::Program>> {
        match self {
            Subject::Script(_) | Subject::Template(DialectRef::Defined(_), _) => {
                return expander::prepare(vm, MAIN, forms.to_vec()).map(Some);
            }
            Subject::Foreign(code) => {
                foreign::expand_program(vm, forms, code.source())?;
            }
            Subject::Template(..) => {
                for form in forms {
                    expander::compile_expression(vm, form)?;
                }
            }
        }
        Ok(None)
    }
}

/// Keeps one step too many, which tells that there were more.
fn log_of_first_steps(macros: Macros) -> StepLog {
    let mut taken = 0;
    StepLog::new(move |step| {
        if !macros.includes(&step.definition) {
            return false;
        }
        taken += 1;
        taken <= MAX_STEPS + 1
    })
}

impl Engine {
    /// Expands as [`expand_script`](Engine::expand_script) does, and tells each step.
    pub fn expand_steps(&mut self, code: impl Into<Forms>, macros: Macros) -> Expansion {
        self.steps_of(&Subject::Script(code.into()), macros)
    }

    /// As [`expand_steps`](Engine::expand_steps), for the forms that a text compiles to.
    pub fn expand_template_steps(
        &mut self,
        dialect: Dialect,
        name: &str,
        text: impl Into<String>,
        macros: Macros,
    ) -> Expansion {
        self.steps_in(&dialect.reference(), Forms::named(name, text), macros)
    }

    pub(super) fn steps_in(
        &mut self,
        dialect: &DialectRef,
        code: Forms,
        macros: Macros,
    ) -> Expansion {
        self.steps_of(&Subject::new(dialect, code), macros)
    }

    /// Expands as [`expand_program`](Engine::expand_program) does, and tells each step.
    pub fn expand_program_steps(&mut self, code: impl Into<Forms>) -> Expansion {
        self.steps_of(&Subject::Foreign(code.into()), Macros::Own)
    }

    /// The forms of a script, with only the outermost uses of macros expanded, by one step each.
    /// Variables are renamed where that is needed for the forms to behave the same.
    pub fn expand_outermost(
        &mut self,
        code: impl Into<Forms>,
        macros: Macros,
    ) -> std::result::Result<Vec<Value>, Error> {
        self.outermost_of(&Subject::Script(code.into()), macros)
    }

    /// As [`expand_outermost`](Engine::expand_outermost), for the forms that a text compiles to.
    pub fn expand_template_outermost(
        &mut self,
        dialect: Dialect,
        name: &str,
        text: impl Into<String>,
        macros: Macros,
    ) -> std::result::Result<Vec<Value>, Error> {
        self.outermost_in(&dialect.reference(), Forms::named(name, text), macros)
    }

    pub(super) fn outermost_in(
        &mut self,
        dialect: &DialectRef,
        code: Forms,
        macros: Macros,
    ) -> std::result::Result<Vec<Value>, Error> {
        self.outermost_of(&Subject::new(dialect, code), macros)
    }

    fn outermost_of(
        &mut self,
        subject: &Subject,
        macros: Macros,
    ) -> std::result::Result<Vec<Value>, Error> {
        let forms = self.without_keeping(subject.code(), |vm| once::expand(vm, subject, macros))?;
        Ok(forms.into_iter().map(Value).collect())
    }

    fn steps_of(&mut self, subject: &Subject, macros: Macros) -> Expansion {
        let mut expansion = Expansion::default();
        let outcome = self.without_keeping(subject.code(), |vm| {
            let forms = subject.read(vm)?;
            let (mut log, outcome) = subject.expand(vm, &forms, log_of_first_steps(macros));

            let was_stopped = outcome.as_ref().is_err_and(|fault| {
                matches!(fault.kind(), ErrorKind::Limit | ErrorKind::Interrupted)
            });
            let most = if was_stopped { MAX_STEPS_WHEN_ENDLESS } else { MAX_STEPS };
            expansion.is_cut_short = log.steps.len() > most;
            log.steps.truncate(most);

            let is_foreign = matches!(subject, Subject::Foreign(_));
            let spelling = Rc::new(Spelling::new(vm, &forms, &log, is_foreign));
            let mut program = Program::new(forms);
            for step in log.steps {
                let call = step.before.span().clone();
                let view = program.replace(step.before, step.after);
                expansion.steps.push(Step {
                    definition: step.definition,
                    call,
                    view,
                    spelling: spelling.clone(),
                });
            }
            outcome.map(drop)
        });
        Expansion { error: outcome.err(), ..expansion }
    }
}
