//! The Lisp, for hosts: evaluating and expanding.

use super::function::{Function, erase};
use super::{Data, Forms, Options, Value};
use crate::dialects::{Dialect, Role};
use crate::error::{Error, ErrorKind};
use crate::expander::walk::Shape;
use crate::expander::{self, Binding, MAIN, Macro, Transformer, walk};
use crate::runtime::{self as internal, Env, Fault, Opaque, Slot, Symbol, Vm, to_lisp};
use crate::source::Source;
use std::io::Write;
use std::rc::Rc;
use std::sync::Arc;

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
    pub(super) vm: Vm,
    /// The script's `data`.
    data: Slot,
    has_loaded_libraries: bool,
    /// What scripts have printed, if the host has given them nowhere else to print.
    printed: String,
    shapes: Vec<Shape>,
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

/// What a template written in Rust can ask of the expansion that it is doing.
///
/// ```
/// use sigla::{Engine, Value};
/// let mut engine = Engine::new();
/// engine.define_template("twice", |names, arguments| {
///     let (t, list) = (names.rename("t"), Value::list);
///     let binding = list(vec![list(vec![t.clone(), arguments[0].clone()])]);
///     Ok(list(vec![names.rename("let"), binding, list(vec![names.rename("+"), t.clone(), t])]))
/// });
/// assert_eq!(engine.eval("(let ((+ -)) (twice 4))")?.as_i64(), Some(8));
/// # Ok::<(), sigla::Error>(())
/// ```
pub struct Names<'a>(&'a mut Vm);

impl Names<'_> {
    /// The name as a hygienic template has it: it captures nothing, and means what it means at top level.
    pub fn rename(&mut self, name: &str) -> Value {
        let name = Symbol::new(name);
        Value(
            self.0
                .renamer
                .as_mut()
                .map_or_else(|| name.clone(), |renamer| renamer.rename(&name))
                .into(),
        )
    }

    /// The name as if the caller had written it beside the template's own.
    pub fn inject(&mut self, name: &str) -> Value {
        Value(
            Symbol::new(name)
                .with_marks(
                    self.0.renamer.as_ref().and_then(|renamer| renamer.keyword.marks().cloned()),
                )
                .into(),
        )
    }

    /// A symbol that is the same as no other.
    pub fn gensym(&mut self, hint: &str) -> Value {
        Value(self.0.gensym(hint).into())
    }
}

struct RustTemplate<F>(F);

impl<F: Fn(&mut Names, &[Value]) -> Result<Value> + 'static> Opaque for RustTemplate<F> {
    fn describe(&self) -> String {
        "template".to_owned()
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(
        &self,
        vm: &mut Vm,
        arguments: &[internal::Value],
    ) -> std::result::Result<internal::Value, Fault> {
        let arguments: Vec<Value> = arguments.iter().cloned().map(Value).collect();
        Ok(self.0(&mut Names(vm), &arguments)?.0)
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

    /// The options' libraries run with the first evaluation or expansion, which reports their errors.
    pub fn with_options(options: Options) -> Engine {
        let mut vm = Vm::new(Arc::new(options.0));
        let data = vm.define_data(MAIN);
        Engine {
            vm,
            data,
            has_loaded_libraries: false,
            printed: String::new(),
            shapes: Vec::new(),
            identity: Rc::new(()),
        }
    }

    /// Does one piece of work within the limits, and deals with what it prints.
    pub(super) fn run<T>(
        &mut self,
        work: impl FnOnce(&mut Vm) -> std::result::Result<T, Fault>,
    ) -> Result<T> {
        let result = self.vm.run(|vm| {
            if !self.has_loaded_libraries {
                vm.load_libraries()?;
                self.has_loaded_libraries = true;
            }
            work(vm)
        });
        self.vm.forget_template_functions();
        self.vm.files.forget();
        let checked = self.vm.out.tend(None);
        let flushed = if checked.is_ok() { self.vm.out.flush(None) } else { checked };
        // Printing that the host never takes is kept only up to the memory limit.
        let printed = self.vm.out.take();
        if flushed.is_ok() && self.printed.len() + printed.len() <= self.vm.settings.limits.memory {
            self.printed.push_str(&printed);
        }
        Ok(result.and_then(|value| flushed.map(|()| value))?)
    }

    /// Expands and evaluates forms one by one, and gives the last value.
    pub fn eval(&mut self, code: impl Into<Forms>) -> Result<Value> {
        let code = code.into();
        self.run(|vm| expander::evaluate(vm, MAIN, code.read(vm)?)).map(Value)
    }

    /// As [`eval`](Engine::eval), for a whole program that prints a text: its fresh identifiers
    /// clash with nothing that it prints. For that, a program that asks for one is run twice.
    pub fn run_script(&mut self, code: impl Into<Forms>) -> Result<Value> {
        let (code, data) = (code.into(), self.data);
        let name = code.source().map_or("", |source| &source.name);
        let run = |vm: &mut Vm| {
            vm.modules.script_folder = code.source().map(|source| source.folder().to_owned());
            let (start, mut is_first) = (vm.snapshot(), true);
            vm.with_fresh_names(name, |vm| {
                if !std::mem::take(&mut is_first) {
                    vm.restore(&start);
                    vm.globals.values[data as usize] = internal::Value::Unbound;
                    vm.load_libraries()?;
                }
                let last = expander::evaluate(vm, MAIN, code.read(vm)?)?;
                // The host may well print it.
                if let Some(text) = last.as_str() {
                    vm.withhold(&text.text());
                }
                Ok(last)
            })
        };
        self.run(run).map(Value)
    }

    /// Reads text into forms, by the line rules.
    pub fn read(&self, code: impl Into<Forms>) -> Result<Vec<Value>> {
        Ok(code.into().read(&self.vm)?.into_iter().map(Value).collect())
    }

    /// Calls the procedure that has this name at top level. Sequences in the arguments arrive as lists.
    pub fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Value> {
        let call = |vm: &mut Vm| {
            let procedure = expander::evaluate(vm, MAIN, vec![internal::Value::sym(name)])?;
            let as_lisp = |argument: &Value| {
                if argument.0.as_pair().is_some() {
                    Ok(argument.0.clone())
                } else {
                    to_lisp(&argument.0)
                }
            };
            vm.call(
                &procedure,
                &arguments.iter().map(as_lisp).collect::<std::result::Result<Vec<_>, _>>()?,
            )
        };
        self.run(call).map(Value)
    }

    /// Defines a top-level variable.
    pub fn define(&mut self, name: &str, value: impl Into<Value>) {
        self.vm.define_global(MAIN, name, value.into().0);
    }

    /// Sets what scripts see as `data`, and what templates that they run get.
    pub fn set_data<D: Data + ?Sized>(&mut self, data: &D) -> Result<()> {
        self.vm.set_data(data.convert(false)?.0, false, false)?;
        self.data = self.vm.define_data(MAIN);
        Ok(())
    }

    /// Makes a Rust function callable from scripts, and from the templates that they render.
    pub fn add_function<Arguments>(&mut self, name: &str, function: impl Function<Arguments>) {
        self.vm.define_host_function(name, erase(name, function));
    }

    /// Defines a template in Rust. It gets the unevaluated arguments, and returns the form to use.
    pub fn define_template(
        &mut self,
        name: &str,
        expand: impl Fn(&mut Names, &[Value]) -> Result<Value> + 'static,
    ) {
        let transformer = Transformer::Template {
            procedure: internal::Value::object(RustTemplate(expand)),
            is_hygienic: true,
            takes_rest: false,
        };
        let definition =
            Macro { name: Symbol::new(name), env: Env { module: MAIN, depth: 0 }, transformer };
        self.vm.modules.bind(
            MAIN,
            &definition.name.clone(),
            Binding::Macro(Rc::new(definition)),
            None,
        );
    }

    /// A symbol that is the same as no other, of this engine or any.
    pub fn gensym(&mut self, hint: &str) -> Value {
        Value(self.vm.gensym(hint).into())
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
        work: impl FnOnce(&mut Vm) -> std::result::Result<T, Fault>,
    ) -> Result<T> {
        self.run(|vm| {
            let folder = std::mem::replace(
                &mut vm.modules.script_folder,
                code.source().map(|source| source.folder().to_owned()),
            );
            let before = vm.snapshot();
            let result = work(vm);
            vm.restore(&before);
            vm.modules.script_folder = folder;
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
        if dialect == Dialect::Sigla {
            return self.expand_script(Forms::named(name, text));
        }
        let source = Source::new(name, text);
        let form = self.run(|vm| {
            let form = super::stepper::template_form(vm, dialect, &source)?;
            expander::compile_expression(vm, &form).map(|_| form)
        });
        Ok(vec![Value(form?)])
    }

    /// Renders a text with this engine's data and functions, to where scripts print.
    pub fn print_template(
        &mut self,
        dialect: Dialect,
        name: &str,
        text: impl Into<String>,
    ) -> Result<()> {
        let source = Source::new(name, text);
        let outcome = self.run(|vm| {
            vm.files.check_size(name, source.text.len())?;
            let template = vm.load_with(dialect, &source, Role::Main, None)?;
            vm.with_fresh_names(name, |vm| vm.write_template(&template, None))
        });
        source.release();
        outcome
    }

    /// Reads, expands and compiles a script or template without running it. A script's names that
    /// nothing defines are warnings.
    pub fn check(&mut self, dialect: Dialect, name: &str, text: impl Into<String>) -> Result<()> {
        if dialect != Dialect::Sigla {
            return self.expand_template(dialect, name, text).map(drop);
        }
        let code = Forms::named(name, text);
        self.without_keeping(&code, |vm| {
            expander::prepare(vm, MAIN, code.read(vm)?)?.warn_of_unbound_names(vm)
        })
    }

    /// Tells [`expand_foreign`](Engine::expand_foreign) how forms of the host's own language bind names.
    ///
    /// A shape is a keyword and a role for each operand, with `...` for repetition:
    /// `bind` is a name that the form binds, `body` is code that sees those names, `expr` is code
    /// that does not, `define` is a name bound in the scope around the form, and `data` is left alone.
    ///
    /// ```
    /// let mut engine = sigla::Engine::new();
    /// engine.declare_binding_forms("(block body ...) (var define expr)")?;
    /// engine.eval("(define-syntax swap (syntax-rules () ((_ a b) (block (var t a) (set a b) (set b t)))))")?;
    /// let expanded = engine.expand_foreign("(block (var t 1) (swap t u))")?;
    /// assert_eq!(expanded.to_string(), "(block (var t 1) (block (var t_1 t) (set t u) (set u t_1)))");
    /// # Ok::<(), sigla::Error>(())
    /// ```
    pub fn declare_binding_forms(&mut self, shapes: &str) -> Result<()> {
        self.shapes.extend(Shape::read_all(shapes)?);
        Ok(())
    }

    /// Expands this engine's own macros in a form of the host's language, and evaluates nothing else.
    /// Variables get plain names that capture nothing: the caller's keep theirs wherever they can.
    pub fn expand_foreign(&mut self, code: impl Into<Forms>) -> Result<Value> {
        let (code, shapes) = (code.into(), self.shapes.clone());
        self.run(|vm| walk::expand_foreign(vm, &code.read_one(vm)?, &shapes)).map(Value)
    }

    /// Notes the present bindings. It copies one word for each variable.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            bindings: self.vm.snapshot(),
            has_loaded_libraries: self.has_loaded_libraries,
            engine: self.identity.clone(),
        }
    }

    /// Goes back, or forward, to the bindings of one of this engine's snapshots.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        if !Rc::ptr_eq(&snapshot.engine, &self.identity) {
            return Err(
                Fault::new(ErrorKind::Host, "the snapshot is another engine's").into_error()
            );
        }
        self.vm.restore(&snapshot.bindings);
        self.has_loaded_libraries = snapshot.has_loaded_libraries;
        Ok(())
    }

    /// Sends what scripts print to `writer`, in large pieces and at the end of each evaluation.
    pub fn print_to(&mut self, writer: impl Write + 'static) {
        self.vm.out.writer = Some(Box::new(writer));
    }

    /// Makes [`print_to`](Engine::print_to)'s writer get each piece at once, as a terminal wants.
    pub fn set_unbuffered(&mut self, unbuffered: bool) {
        self.vm.out.is_unbuffered = unbuffered;
    }

    /// What scripts have printed since the last call, unless it went to [`print_to`](Engine::print_to)'s writer.
    pub fn take_output(&mut self) -> String {
        std::mem::take(&mut self.printed)
    }

    /// The warnings since the last call, unless [`Options::on_warning`] has taken them.
    pub fn take_warnings(&mut self) -> Vec<Error> {
        std::mem::take(&mut self.vm.warnings)
    }
}
