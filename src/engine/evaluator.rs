//! The Lisp, for hosts: evaluating and expanding.

use super::data::convert;
use super::function::{Function, erase};
use super::{Data, Dialect, Forms, Options, Value};
use crate::error::{Error, resume_panic};
use crate::expander::{self, MAIN, modules_mut, walk};
use crate::render::{self, Changes, DialectRef, Job, Names, Renderer, Role};
use crate::runtime::{self as internal, Spelling, Vm, to_lisp};
use crate::source::Source;
use std::io::Write;
use std::rc::Rc;

type Result<T> = std::result::Result<T, Error>;

/// A top level that keeps its definitions from one call to the next. It stays on its thread.
///
/// ```
/// let mut engine = sigla::Engine::new();
/// engine.eval("
///     define-hygienic-template (swap! a b) {
///       #T{ let ((t $a)) (set! $a $b) (set! $b t) }
///     }")?;
/// let expanded = engine.expand("(swap! t u)")?;
/// assert_eq!(expanded.to_string(), "(let ((t/1 t)) (set! t u) (set! u t/1))");
/// # Ok::<(), sigla::Error>(())
/// ```
pub struct Engine {
    pub(super) renderer: Renderer,
    /// What scripts have printed, if the host has given them nowhere else to print.
    printed: String,
    /// Tells this engine's snapshots from others'.
    identity: Rc<()>,
}

/// An engine's bindings at one moment. Objects that are changed in place later are not copied.
///
/// ```
/// let mut engine = sigla::Engine::new();
/// engine.eval("n := 1")?;
/// let before = engine.snapshot();
/// engine.eval("n = 2")?;
/// engine.restore(&before)?;
/// assert_eq!(engine.eval("n")?.as_i64(), Some(1));
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone)]
pub struct Snapshot {
    pub(super) bindings: expander::Snapshot,
    has_loaded_libraries: bool,
    engine: Rc<()>,
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine").finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snapshot").finish_non_exhaustive()
    }
}

impl Default for Engine {
    fn default() -> Engine {
        Engine::new()
    }
}

impl Engine {
    /// An engine that touches nothing outside itself.
    pub fn new() -> Engine {
        Engine::with_options(Options::new())
    }

    /// The options' libraries run with the first evaluation or expansion, which reports their
    /// errors.
    pub fn with_options(options: Options) -> Engine {
        let mut renderer = Renderer::new(&options.into_configuration(), None);
        render::define_data(&mut renderer.vm, MAIN);
        render::want_files(&mut renderer.vm, true);
        Engine { renderer, printed: String::new(), identity: Rc::new(()) }
    }

    /// Does one piece of work within the limits.
    pub(super) fn run<T>(
        &mut self,
        work: impl FnOnce(&mut Vm) -> internal::Result<T>,
    ) -> Result<T> {
        let result = self.renderer.evaluate(work);
        self.deliver(result)
    }

    /// As [`run`](Engine::run), for work that makes a text and may have to be repeated.
    pub(super) fn render<T>(
        &mut self,
        name: &str,
        names: Names,
        mut pass: impl FnMut(&mut Vm) -> internal::Result<T>,
    ) -> Result<T> {
        let job = Job { name, changes: Changes::Kept, names };
        let result =
            self.renderer.render(job, |_| Ok(()), |vm, ()| pass(vm), |_, (), last| Ok(last));
        self.deliver(result)
    }

    /// Deals with what a run has printed.
    fn deliver<T>(&mut self, result: internal::Result<T>) -> Result<T> {
        self.renderer.forget_lookups();
        let vm = &mut self.renderer.vm;
        let flushed = vm.out.tend(None).and_then(|()| vm.out.flush(None));
        // Printing that the host never takes is kept only up to the memory limit.
        let printed = vm.out.take();
        if flushed.is_ok() && self.printed.len() + printed.len() <= vm.settings.limits.memory {
            self.printed.push_str(&printed);
        }
        resume_panic();
        let value = result?;
        flushed?;
        Ok(value)
    }

    /// Expands and evaluates forms one by one, and gives the last value.
    pub fn eval(&mut self, code: impl Into<Forms>) -> Result<Value> {
        let code = code.into();
        self.run(|vm| expander::evaluate(vm, MAIN, code.read(vm)?)).map(Value)
    }

    /// As [`eval`](Engine::eval), for a whole program that prints a text: its fresh identifiers
    /// clash with nothing that it prints. For that, a program that asks for one is run twice.
    pub fn run_script(&mut self, code: impl Into<Forms>) -> Result<Value> {
        let code = code.into();
        modules_mut(&mut self.renderer.vm).script_folder = code.folder();
        self.run_code(&code, Names::Own)
    }

    pub(super) fn run_code(&mut self, code: &Forms, names: Names) -> Result<Value> {
        let name = code.source().map_or("", |source| &source.name);
        self.render(name, names, |vm| {
            let last = expander::evaluate(vm, MAIN, code.read(vm)?)?;
            // The host may well print it.
            if let Some(text) = last.as_str() {
                render::note_text(vm, &text.text());
            }
            Ok(Value(last))
        })
    }

    /// Reads text into forms, by the line rules.
    pub fn read(&self, code: impl Into<Forms>) -> Result<Vec<Value>> {
        Ok(code.into().read(&self.renderer.vm)?.into_iter().map(Value).collect())
    }

    /// Calls the procedure that has this name at top level. Sequences in the arguments arrive as
    /// lists.
    pub fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Value> {
        self.run(|vm| {
            let procedure = expander::evaluate(vm, MAIN, vec![internal::Value::sym(name)])?;
            let mut with_lists = Vec::new();
            for Value(argument) in arguments {
                let is_form = argument.as_pair().is_some();
                with_lists.push(if is_form { argument.clone() } else { to_lisp(argument)? });
            }
            vm.call(&procedure, &with_lists).map(Value)
        })
    }

    /// Defines a top-level variable.
    pub fn define(&mut self, name: &str, value: impl Into<Value>) {
        expander::define_global(&mut self.renderer.vm, MAIN, name, value.into().0);
    }

    /// Sets what scripts see as `data`, and what templates that they run get.
    pub fn set_data<D: Data + ?Sized>(&mut self, data: &D) -> Result<()> {
        let vm = &mut self.renderer.vm;
        let (render::Data::Lasting(data) | render::Data::Passing(data, _)) =
            convert(data, Spelling::Vectors)?;
        // What scripts change in their copy of it lasts, so no copy is kept for another time.
        render::set_data(vm, render::Data::Passing(data, Spelling::Vectors));
        render::define_data(vm, MAIN);
        Ok(())
    }

    /// Makes a Rust function callable from scripts, and from the templates that they render.
    pub fn add_function<Arguments>(&mut self, name: &str, function: impl Function<Arguments>) {
        render::define_host_function(&mut self.renderer.vm, name, erase(name, function));
    }

    /// A symbol that is the same as no other, of this engine or any.
    pub fn gensym(&mut self, hint: &str) -> Value {
        Value(self.renderer.vm.gensym(hint).into())
    }

    /// Expands the macro at the head of a form, once. Any other form comes back as it is.
    pub fn expand_once(&mut self, code: impl Into<Forms>) -> Result<Value> {
        let code = code.into();
        self.run(|vm| walk::expand_once(vm, &code.read_one(vm)?)).map(Value)
    }

    /// Expands fully, as [`expand_script`](Engine::expand_script) does, into one form.
    pub fn expand(&mut self, code: impl Into<Forms>) -> Result<Value> {
        let mut forms = self.expand_script(code)?;
        Ok(if forms.len() == 1 {
            forms.swap_remove(0)
        } else {
            Value::list(std::iter::once(Value::symbol("begin")).chain(forms))
        })
    }

    /// Expands a script into forms that have none of its macros, and that read back and behave the
    /// same. Only the definitions that its expanders need are evaluated, and the engine keeps none.
    pub fn expand_script(&mut self, code: impl Into<Forms>) -> Result<Vec<Value>> {
        let code = code.into();
        let forms = self.without_keeping(&code, |vm| {
            let program = expander::prepare(vm, MAIN, code.read(vm)?)?;
            expander::unparse(vm, &program)
        });
        Ok(forms?.into_iter().map(Value).collect())
    }

    /// Runs `work` on a script, and then forgets what it has defined.
    pub(super) fn without_keeping<T>(
        &mut self,
        code: &Forms,
        work: impl FnOnce(&mut Vm) -> internal::Result<T>,
    ) -> Result<T> {
        self.run(|vm| {
            let folder = std::mem::replace(&mut modules_mut(vm).script_folder, code.folder());
            let before = expander::snapshot(vm);
            let result = work(vm);
            expander::restore(vm, &before);
            modules_mut(vm).script_folder = folder;
            result
        })
    }

    /// The forms that a text compiles to. Evaluated with the same data, they print what it renders.
    pub fn expand_template(
        &mut self,
        dialect: Dialect,
        name: &str,
        text: impl Into<String>,
    ) -> Result<Vec<Value>> {
        self.expand_in(&dialect.reference(), name, text.into())
    }

    pub(super) fn expand_in(
        &mut self,
        dialect: &DialectRef,
        name: &str,
        text: String,
    ) -> Result<Vec<Value>> {
        if dialect.is_script() {
            return self.expand_script(Forms::named(name, text));
        }
        let source = Source::new(name, text);
        let form = self.run(|vm| render::template_form(vm, dialect, &source))?;
        // A defined dialect's forms have its own macros and hygienic names, as a script's do.
        if let DialectRef::Defined(_) = dialect {
            let forms = self.without_keeping(&Value(form.clone()).into(), |vm| {
                let program = expander::prepare(vm, MAIN, vec![form])?;
                program.warn_of_libraries_names(vm)?;
                expander::unparse(vm, &program)
            });
            return Ok(forms?.into_iter().map(Value).collect());
        }
        self.run(|vm| expander::compile_expression(vm, &form))?;
        Ok(vec![Value(form)])
    }

    /// Renders a text with this engine's data and functions, to where scripts print.
    pub fn print_template(
        &mut self,
        dialect: Dialect,
        name: &str,
        text: impl Into<String>,
    ) -> Result<()> {
        self.print_in(&dialect.reference(), name, text.into())
    }

    pub(super) fn print_in(
        &mut self,
        dialect: &DialectRef,
        name: &str,
        text: String,
    ) -> Result<()> {
        let source = Source::new(name, text);
        let outcome = self.render(name, Names::Own, |vm| {
            render::load(vm, dialect, &source, Role::Main, None)?.write(vm, None)
        });
        source.release();
        outcome
    }

    /// Reads, expands and compiles a script or template without running it. A script's names that
    /// nothing defines are warnings.
    pub fn check(&mut self, dialect: Dialect, name: &str, text: impl Into<String>) -> Result<()> {
        self.check_in(&dialect.reference(), name, text.into())
    }

    pub(super) fn check_in(
        &mut self,
        dialect: &DialectRef,
        name: &str,
        text: String,
    ) -> Result<()> {
        let code = match dialect {
            _ if dialect.is_script() => Forms::named(name, text),
            DialectRef::BuiltIn(_) => return self.expand_in(dialect, name, text).map(drop),
            DialectRef::Defined(_) => {
                let source = Source::new(name, text);
                Value(self.run(|vm| render::template_form(vm, dialect, &source))?).into()
            }
        };
        self.without_keeping(&code, |vm| {
            expander::prepare(vm, MAIN, code.read(vm)?)?.warn_of_unbound_names(vm)
        })
    }

    /// Notes the present bindings. It copies one word for each variable.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            bindings: expander::snapshot(&self.renderer.vm),
            has_loaded_libraries: self.renderer.has_loaded_libraries,
            engine: self.identity.clone(),
        }
    }

    /// Goes back, or forward, to the bindings of one of this engine's snapshots.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        if !Rc::ptr_eq(&snapshot.engine, &self.identity) {
            return Err(Error::new("the snapshot is another engine's"));
        }
        let vm = &mut self.renderer.vm;
        // The binding forms are the host's declarations, and no bindings.
        let language = modules_mut(vm).language.clone();
        expander::restore(vm, &snapshot.bindings);
        modules_mut(vm).language = language;
        self.renderer.has_loaded_libraries = snapshot.has_loaded_libraries;
        Ok(())
    }

    /// Sends what scripts print to `writer`, in large pieces and at the end of each evaluation.
    pub fn print_to(&mut self, writer: impl Write + 'static) {
        self.renderer.vm.out.writer = Some(Box::new(writer));
    }

    /// Makes [`print_to`](Engine::print_to)'s writer get each piece at once, as a terminal wants.
    pub fn set_unbuffered(&mut self, unbuffered: bool) {
        self.renderer.vm.out.is_unbuffered = unbuffered;
    }

    /// What scripts have printed since the last call, unless it went to
    /// [`print_to`](Engine::print_to)'s writer.
    pub fn take_output(&mut self) -> String {
        std::mem::take(&mut self.printed)
    }

    /// The warnings since the last call, unless [`Options::on_warning`] has taken them.
    pub fn take_warnings(&mut self) -> Vec<Error> {
        std::mem::take(&mut self.renderer.vm.diagnostics.warnings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::{Coroutine, Fault, Resumed};

    #[test]
    fn a_coroutine_can_be_resumed_with_a_fault_that_it_catches() {
        let mut engine = Engine::new();
        let code = "(lambda (first) (%try (%suspend first) error (error-object-message error)))";
        let coroutine = Coroutine::new(&engine.eval(code).unwrap().0, &[internal::Value::Int(1)]);

        let vm = &mut engine.renderer.vm;
        let first = vm.resume(&coroutine, Ok(internal::Value::Void));
        assert!(matches!(first, Ok(Resumed::Suspended(internal::Value::Int(1)))));
        let second = vm.resume(&coroutine, Err(Fault::runtime("thrown")));
        assert!(matches!(second, Ok(Resumed::Returned(text)) if text.equal(&"thrown".into())));
    }
}
