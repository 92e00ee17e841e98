//! Text that is typed in the REPL after `:dialect`. The dialect says how it becomes a template.

use super::AnyDialect;
use crate::engine::Engine;
use crate::error::{Error, ErrorKind};
use crate::render::{self, Composed, Earlier, Names, Role, Typing};
use crate::runtime::{self, Map, RunState, Value, Vm};
use crate::source::Source;
use std::sync::Arc;

/// What the inputs in one dialect have left for the later ones.
pub struct TypedText {
    dialect: AnyDialect,
    typing: Typing,
    /// What errors call an input.
    name: &'static str,
    definitions: Vec<String>,
    variables: Value,
    state: RunState,
}

impl TypedText {
    /// Errors will call an input `name`.
    pub fn new(dialect: AnyDialect, name: &'static str) -> TypedText {
        let language = dialect.0.built_in().and_then(|dialect| dialect.language);
        TypedText {
            dialect,
            typing: language.map_or(Typing::LINES, |language| language.typing),
            name,
            definitions: Vec::new(),
            variables: Value::Map(Map::new()),
            state: RunState::new(),
        }
    }

    /// The dialect of the inputs.
    pub fn dialect(&self) -> &AnyDialect {
        &self.dialect
    }

    fn compose(&self, typed: &str, data_keys: &[String]) -> Composed {
        let typed = typed.strip_suffix('\n').unwrap_or(typed);
        (self.typing.compose)(typed, &Earlier { definitions: &self.definitions, data_keys })
    }

    /// The whole template that an input stands for.
    pub fn template(&self, typed: &str, data_keys: &[String]) -> String {
        self.compose(typed, data_keys).template
    }

    /// Whether an input goes on in the next line.
    pub fn is_open(&self, engine: &mut Engine, typed: &str, data_keys: &[String]) -> bool {
        if (self.typing.goes_on)(typed) {
            return true;
        }
        let composed = self.compose(typed, data_keys);
        let text = composed.own_part.unwrap_or(composed.template);
        let checked = self.dialect.check(engine, self.name, &text);
        checked.is_err_and(|error| error.kind() == ErrorKind::Incomplete)
    }

    /// Renders an input to where the engine's scripts print, and keeps what it defines.
    pub fn print(
        &mut self,
        engine: &mut Engine,
        typed: &str,
        data_keys: &[String],
    ) -> Result<(), Error> {
        let Composed { template, is_silent, definitions, .. } = self.compose(typed, data_keys);
        if is_silent {
            self.dialect.check(engine, self.name, &template)?;
        } else if self.typing.keeps_variables {
            self.print_with_variables(engine, template)?;
        } else {
            self.dialect.print(engine, self.name, &template)?;
        }
        if let Some(definitions) = definitions {
            self.definitions = definitions;
        }
        Ok(())
    }

    /// Writes a region of a file that shares its definitions, as if it had been typed.
    pub(super) fn write_region(
        &mut self,
        vm: &mut Vm,
        source: &Arc<Source>,
    ) -> runtime::Result<()> {
        if self.typing.keeps_variables {
            let mut state = std::mem::take(&mut self.state);
            let written = self.write_with_variables(vm, source, &mut state);
            self.state = state;
            return written;
        }
        let Composed { template, is_silent, definitions, .. } = self.compose(&source.text, &[]);
        let source = source.with_text(template);
        let definition = &self.dialect.0;
        if is_silent {
            render::template_form(vm, definition, &source)?;
        } else {
            render::load(vm, definition, &source, Role::Main, None)?.write(vm, None)?;
        }
        if let Some(definitions) = definitions {
            self.definitions = definitions;
        }
        Ok(())
    }

    fn write_with_variables(
        &self,
        vm: &mut Vm,
        source: &Arc<Source>,
        state: &mut RunState,
    ) -> runtime::Result<()> {
        let procedure =
            render::load(vm, &self.dialect.0, source, Role::Typed, None)?.into_procedure()?;
        let arguments = [render::template_data(vm)?, self.variables.clone()];
        vm.apart_with(state, |vm| vm.call(&procedure, &arguments).map(drop))
    }

    fn print_with_variables(&mut self, engine: &mut Engine, template: String) -> Result<(), Error> {
        let source = Source::new(self.name, template);
        let mut state = RunState::new();
        let outcome = engine.render(self.name, Names::Own, |vm| {
            state.clone_from(&self.state);
            self.write_with_variables(vm, &source, &mut state)
        });
        source.release();
        if !state.is_empty() {
            self.state = state;
        }
        outcome
    }
}
